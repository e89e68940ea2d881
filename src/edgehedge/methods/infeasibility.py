"""Why there is no plan, when each scenario on its own would have one."""

from edgehedge.methods.search import Infeasible, Search


def scenarios_conflict(search: Search) -> Infeasible:
    """The cause, for a method that has proved that no first stage suits every scenario."""
    model = search.model
    answers = model.problem.complete_each(model.instance, model.later, model.fixed, search.control)
    needy = [scenario for scenario, added in enumerate(answers) if added is None]
    causes = "; ".join(
        f"in {model.scenario_label(scenario)}, "
        + model.problem.obstacle(model.instance, model.later[scenario], model.fixed)
        for scenario in needy[:2]
    )
    others = f"; likewise in {len(needy) - 2} more" if len(needy) > 2 else ""
    return Infeasible(
        "no one first stage lets every scenario be completed, "
        f"and without more edges chosen now: {causes}{others}"
    )
