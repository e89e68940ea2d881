"""Why a program has no plan."""

from edgehedge.search.state import Infeasible, Search


def conflict(search: Search) -> Infeasible:
    return Infeasible("no plan keeps every rule in every scenario")
