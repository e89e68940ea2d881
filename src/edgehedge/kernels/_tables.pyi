from edgehedge.arrays import Indices

def tally(
    text: bytes, delimiter: str, width: int, period: int, label: int, cuts_clock: bool, /
) -> tuple[int, list[str], list[str], Indices, Indices, Indices] | None: ...
