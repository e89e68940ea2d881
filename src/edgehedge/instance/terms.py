"""What a table called things, so that a plan can be told in its author's words."""

from typing import NamedTuple


class Terms(NamedTuple):
    """A text is empty where the table had no word of its own."""

    layout: str = ""
    ends: tuple[str, str] = ("", "")  # the headings of the two label columns, or axes
    today: str = ""  # the name of the first stage's column, or sheet
    origin: str = ""  # what made the scenarios, if the table of edges did not
    cost_heading: str = ""  # a heading that speaks of costs
    may_have_sides: bool = False  # no label is in both columns, and nobody said "one graph"
    names_sides: bool = False  # the headings name two kinds of thing
    is_stated: bool = False  # a study said what the tables mean
    unit: str = ""  # of the weights, for display
    unshown: tuple[str, ...] = ()  # attributes that the layout adds, and the study never mentions

    def word_for(self, attribute: str) -> str:
        """An attribute's name, but the table's own for `u` and `v`."""
        return dict(zip("uv", self.ends, strict=True)).get(attribute) or attribute

    @property
    def is_matrix(self) -> bool:
        return self.layout in ("matrix", "adjacency")
