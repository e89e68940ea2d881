"""A cell as text: as its author saw it, or reduced so that spellings can be compared."""

import datetime
import re
import unicodedata

_PADDING = " \t\n\r\v\f\0\xa0\u2007\u2009\u200b\u202f\u3000\ufeff"
_INVISIBLE = re.compile(r"[\x00-\x08\x0e-\x1f\x7f\xad\u200b-\u200f\u2060\ufeff]")
UNCALCULATED = "#UNCALCULATED!"  # stands for such a cell
NEVER_CALCULATED = (
    "a formula that was never calculated; open the workbook in a spreadsheet program, "
    "recalculate it and save it"
)
is_error = re.compile(r"#[A-Z/0]+[!?]").fullmatch  # a spreadsheet's, such as #REF!


def cell_text(cell: object) -> str:
    """Without padding."""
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


def likeness(label: object) -> str:
    """Without case, repeated spaces, invisible signs or a final full stop."""
    text = label if isinstance(label, str) else cell_text(label)
    if text.isascii() and text.replace(" ", "").isalnum():
        return " ".join(text.lower().split())
    text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", text))
    return " ".join(text.casefold().split()).removesuffix(".")
