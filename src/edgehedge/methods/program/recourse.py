"""Each scenario's best answer to given commitments."""

from edgehedge.arrays import Counts, Floats, Indices
from edgehedge.instance.rules import NOW
from edgehedge.kernels import Control
from edgehedge.methods.program.network import Network
from edgehedge.methods.program.rows import tightened
from edgehedge.model.program import Constraints, Program
from edgehedge.model.program_model import ProgramModel, Recourse
from edgehedge.problems.protocol import Unproved

_NODES = 200  # of a scenario, in a completion that need not be proved


class Completer:
    """`rows` are the program's, tightened."""

    def __init__(self, program: Program, rows: Constraints, ends: Indices) -> None:
        self._program, self._rows = program, rows.take(rows.stage != NOW)
        self._network = Network.of(program, self._rows, ends)
        self.is_flow = self._network is not None
        self.highs_work = 0.0  # of all its runs so far, in rough seconds

    def recourses(
        self, committed: Counts, control: Control, nodes: int | None, prices: Floats | None = None
    ) -> list[Recourse | None]:
        """None only where there is none. A scenario that is no flow searches so many `nodes`,
        and raises `Unproved` if its rows are too fine for HiGHS's tolerances."""
        if self._network is not None:
            return self._network.recourses(committed, prices, control)
        from edgehedge.methods.program.small_programs import SmallPrograms

        programs = SmallPrograms(self._program, self._rows, committed)
        found = programs.recourses(control, nodes)
        self.highs_work += float(programs.work.sum())
        return found


def recourses(
    model: ProgramModel, committed: Counts, control: Control, *, exact: bool
) -> list[Recourse | None]:
    completer = Completer(model.program, tightened(model.program)[0], model.ends)
    try:
        return completer.recourses(committed, control, None if exact else _NODES)
    except Unproved:
        return careful_recourses(model, committed, control, exact=exact)


def careful_recourses(
    model: ProgramModel, committed: Counts, control: Control, *, exact: bool
) -> list[Recourse | None]:
    """By `mip`, which is slower, but cuts off each answer that breaks a row by a hair."""
    from edgehedge.methods.mip import recourse

    return recourse.recourses(model, committed, control, exact=exact)
