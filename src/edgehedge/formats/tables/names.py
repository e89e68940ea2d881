"""The words that people head their columns and mark their rows with."""

import datetime
import re
import unicodedata

_PADDING = " \t\n\r\v\f\0\xa0\u2007\u2009\u200b\u202f\u3000\ufeff"
UNCALCULATED = "#UNCALCULATED!"  # stands for such a cell
NEVER_CALCULATED = (
    "a formula that was never calculated; open the workbook in a spreadsheet program, "
    "recalculate it and save it"
)


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


END_PAIRS = [
    ("u", "v"),
    *(
        (f"{tail}{noun}", f"{head}{noun}")
        for tail, head in (
            ("from", "to"),
            ("source", "target"),
            ("source", "destination"),
            ("origin", "destination"),
            ("src", "dst"),
            ("src", "dest"),
        )
        for noun in ("", "id", "node", "vertex")
    ),
    *((f"{noun}{a}", f"{noun}{b}") for noun in ("node", "vertex") for a, b in ("12", "ab")),
]
WEIGHT = word_set("weight cost value profit price gain revenue reward benefit score")
FIRST_STAGE = word_set("firststage 1ststage stage1 stageone now today") | {
    name
    for noun in WEIGHT
    for when in ("firststage", "now", "today")
    for name in (noun + when, when + noun)
}
SCENARIO = word_set("scenario scenarios scenarioname scenarioid scen stage")
PROBABILITY = word_set("probability probabilities prob probs p chance likelihood")
EDGE = word_set("edge edgeid edgename edgekey")
ROW_NUMBER = word_set("id index idx row rowid rownumber no nr num number level0") | {""}
TOTAL = word_set("total totals grandtotal subtotal sum summe gesamt somme totale totaal")
NEVER_SCENARIO = (
    ROW_NUMBER
    | TOTAL
    | EDGE
    | word_set("note notes comment comments remark remarks description name label key uuid")
)
STATISTIC = word_set("mean average avg median min minimum max maximum std stdev sd count expected")
PERHAPS_SCENARIO = (
    STATISTIC
    | WEIGHT
    | FIRST_STAGE
    | SCENARIO
    | PROBABILITY - {"p"}
    | word_set(
        "length distance km miles capacity duration lat lon lng latitude longitude type category "
        "group code rank priority year date variance difference diff u v"
    )
)


def cell_text(cell: object) -> str:
    """A cell as its author saw it, without padding."""
    if isinstance(cell, str):
        text = cell.strip(_PADDING)
        return text if text.isascii() else unicodedata.normalize("NFC", text).replace("\xa0", " ")
    if cell is None:
        return ""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e21:
        return str(int(cell))
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    return str(cell)


def plain_name(cell: object) -> str:
    """Without case, spacing, punctuation or a unit in brackets: `First Stage (€)` is firststage."""
    if type(cell) is str and cell.isascii() and (bare := cell[:200].replace(" ", "")).isalnum():
        return bare.lower()  # a matrix has thousands of names
    text = unicodedata.normalize("NFKC", cell_text(cell)[:200]).casefold()
    if re.fullmatch(r"unnamed: ?\d+|__index_level_\d+__", text):
        return ""
    return re.sub(r"(?<=.)[(\[].*[)\]]$|[\W_]", "", text)


def never_scenario(name: str) -> bool:
    return _words_in(name)[-1:] == ["id"] or plain_name(name) in NEVER_SCENARIO


def mentions_total(cell: object) -> bool:
    return not TOTAL.isdisjoint(_words_in(cell))


def is_summary(cell: object) -> bool:
    """Whether a row with this as its only label sums up other rows."""
    return mentions_total(cell) or plain_name(cell) in STATISTIC | TOTAL | {"all"}


def _words_in(cell: object) -> list[str]:
    return re.findall(r"[^\W_]+", cell_text(cell).casefold())
