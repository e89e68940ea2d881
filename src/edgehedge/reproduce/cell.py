"""One figure of one table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Cell:
    """`paper` is None where the paper has no such figure.

    `differs` means by more than sampling error, or at all in Tables 1 and 2.
    """

    table: int
    row: str
    column: str
    statistic: str
    ours: float
    paper: float | None
    differs: bool
