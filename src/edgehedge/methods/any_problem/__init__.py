"""`auto` for a user's problem, through its completion oracle alone."""

from edgehedge.methods.any_problem.branching import branch
from edgehedge.methods.any_problem.moves import Moves
from edgehedge.methods.any_problem.relaxation import Relaxation
from edgehedge.methods.approximation import offer_first_plans
from edgehedge.methods.claims import one_scenario_plan
from edgehedge.methods.search import Search

_FIRST_STEPS = 20
_ROOT_STEPS = 300


def run(search: Search) -> None:
    model = search.model
    if len(model.later) == 1 and search.offer(one_scenario_plan(model, search.control)):
        search.tighten(search.value)
        return
    offer_first_plans(search)
    search.start_clock()
    moves = Moves(search)
    relaxation = Relaxation(search, moves)
    root = relaxation.root()
    for steps in (_FIRST_STEPS, _ROOT_STEPS):
        if not search.done:
            relaxation.descend(root, steps, is_root=True)
            moves.improve()
    if not search.done:
        branch(search, relaxation, root)
