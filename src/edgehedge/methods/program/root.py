"""The relaxation of the whole problem, and the plans that it leads to."""

from edgehedge.methods.program import tuning
from edgehedge.methods.program.context import Context
from edgehedge.methods.program.dive import dive


def first_prices(context: Context) -> None:
    """Good enough to round. A long wait for them yields plans on the way."""
    relaxation, own = context.relaxation, tuning.TUNING
    due, stride = own.early_work, 4 * own.check_steps
    for _ in range(0, own.first_steps, stride):
        relaxation.improve(stride, context.cutoff)
        context.tighten(relaxation.bound)
        if context.search.done or relaxation.bound <= context.cutoff:
            return
        if relaxation.doubt <= own.first_accuracy * abs(relaxation.bound):
            return
        if context.work > due and context.search.uses_heuristics:
            context.try_near(relaxation.committed, roughly=True)
            due = 3 * context.work


def alternate(context: Context) -> None:
    """Better prices and better plans by turns, until only branching can close the gap."""
    search, relaxation, own = context.search, context.relaxation, tuning.TUNING
    relaxation.simplex_due = own.least_simplex_work
    has_dived = False
    for _ in range(own.root_turns):
        is_better = relaxation.bound > context.cutoff and context.try_near(relaxation.committed)
        if search.done or relaxation.bound <= context.cutoff:
            return
        if relaxation.is_settled(context.cutoff, own.node_share):
            if has_dived and not is_better:
                return
            saved, has_dived = relaxation.save(), True
            dive(context, *(ranges := (relaxation.least, relaxation.most)))
            relaxation.load(saved)
            relaxation.restrict(*ranges)
        relaxation.improve(own.node_steps, context.cutoff, own.root_share)
        context.tighten(relaxation.bound)
