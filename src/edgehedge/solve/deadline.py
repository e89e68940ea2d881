"""The time limit, before a method has found its first plan."""

from collections.abc import Callable

from edgehedge.kernels import Stopped
from edgehedge.search.state import Search
from edgehedge.statement import PROGRAM_RULES

_FEW_WEIGHTS = 1 << 15  # a method's own first plan for so few fits in the limit's margin
_GRACE = 0.05  # seconds, so that a first plan that is as quick as any is not thrown away
# Time to better the quickest plan: a share of the limit, and seconds for each weight.
_MARGIN, _PASSES = 0.05, 3e-8


def punctually(method: Callable[[Search], None], search: Search) -> None:
    """Run `method`. If the time runs out before its first plan, make a quick one instead.

    So a run that ends in time neither pays for the quick plan, nor depends on it.
    """
    model, control, limit = search.model, search.control, search.time_limit
    has_quick_plans = model.problem.is_native and not model.rules & PROGRAM_RULES
    if limit is None or not has_quick_plans or model.stated_later.size <= _FEW_WEIGHTS:
        return method(search)
    deadline = max(limit, search.seconds) + _GRACE
    control.time_left = deadline - search.seconds
    try:
        return method(search)
    except Stopped:
        if search.plan or control.interrupted:
            raise
        from edgehedge.methods.quick import offer_quick_plans

        has_given_up = search.seconds < deadline - _GRACE / 2  # it started the clock itself
        offer_quick_plans(search, _GRACE + _MARGIN * limit + _PASSES * model.stated_later.size)
        if search.plan or has_given_up:
            raise
    method(search)  # only it can find a plan, or say why there is none
