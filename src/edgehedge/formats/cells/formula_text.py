"""What a formula may say, and which attributes it names.

Polars parses the grammar, but only of words that are allowed here, and with c0, c1... for the
names: it would take the name `*` or `^a$` for many columns, and `u.name` for a table's.
"""

import difflib
import math
import re
from collections.abc import Collection, Iterable, Iterator

from edgehedge.errors import InputError, quoted

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_PART = r'"(?:[^"]|"")*+"|[^\W\d]\w*'
_TOKEN = re.compile(
    rf"(?P<text>'(?:[^']|'')*+')|(?P<number>{NUMBER})|(?P<word>(?:{_PART})(?:\.(?:{_PART}))*)"
    r"|(?P<sign><=|>=|<>|!=|==|\|\||::|[-+*/%<>=(),])|\S"
)
_FUNCTIONS = re.compile(
    "ABS|CEIL|CEILING|FLOOR|ROUND|TRUNC|SIGN|MOD|POW|POWER|SQRT|CBRT|EXP|LN|LOG|LOG2|LOG10|PI"
    "|A?(SIN|COS|TAN)|ATAN2|DEGREES|RADIANS|COALESCE|IF|IFNULL|NULLIF|GREATEST|LEAST|(TRY_)?CAST"
    "|LOWER|UPPER|[LR]?TRIM|LENGTH|LEFT|RIGHT|SUBSTR|SUBSTRING|STRPOS|SPLIT_PART|REPLACE|CONCAT"
    "|CONCAT_WS|STARTS_WITH|ENDS_WITH|DATE|DATE_PART|EXTRACT|STRFTIME|YEAR|MONTH|DAY|HOUR|MINUTE"
)
_CONSTANTS = {"NULL", "TRUE", "FALSE"}
_OPENERS = {"CASE", "WHEN", "NOT"}
_JOINERS = {"AND", "OR", "IS", "IN", "BETWEEN", "LIKE", "ILIKE", "THEN", "ELSE", "FROM", "FOR"}
_REPEATING = {"LEFT", "RIGHT", "SUBSTR", "SUBSTRING", "SPLIT_PART", "STRPOS", "NULLIF"}
_MOST_TOKENS, _MOST_CHAINED, _MOST_NESTING, _MOST_GROWTH = 2000, 300, 20, 1000
TOO_LARGE = "it is too long, or nested too deeply"


class FormulaError(InputError):
    """A formula's fault. `row` is the first bad row, from 0, if the fault is in the data."""

    def __init__(self, formula: str | float, cause: str, row: int | None = None) -> None:
        super().__init__(formula, cause, row)
        self.formula, self.cause, self.row = formula, cause, row

    def __str__(self) -> str:
        return f"the formula {quoted(self.formula, 200)}: {self.cause}"


def translated(formula: str, names: Collection[str]) -> tuple[str, list[str]]:
    """The SQL for Polars, and the attributes that c0, c1... stand for."""
    tokens = list(_TOKEN.finditer(formula[: 100 * _MOST_TOKENS]))
    if len(tokens) > _MOST_TOKENS or len(formula) > 100 * _MOST_TOKENS:
        raise FormulaError(formula, TOO_LARGE)
    sql, calls, read = ["", ""], [""], dict[str, str]()
    wants_value, growth = True, 1
    for token, after in zip(tokens, [*tokens[1:], None], strict=False):
        text, kind, word = token[0], token.lastgroup, token[0].upper()
        follows = after[0] if after else ""
        name = _name(text)
        cause = ""
        if kind == "sign":
            if text == "*" and wants_value:
                cause = "'*' must stand between two values; a power is POWER(x, 2)"
            elif text == "(":
                calls.append(sql[-1])
            elif text == ")" and not calls[1:]:
                cause = _stray(text)
            elif text == ")" and calls.pop() == "REPLACE":
                # Nothing else that is allowed can multiply the length of a text.
                growth *= max(1, len(sql[-1]) - 2)
                if sql[-2] != "," or not sql[-1].startswith("'") or growth > _MOST_GROWTH:
                    cause = "REPLACE must put in a short text, in single quotes"
            wants_value = text != ")"
        elif kind is None:
            cause = _stray(text) + _advice(formula, names, token.start())
        elif kind == "word" and _is_type_or_unit(word, sql):
            text, wants_value = word, False
        elif word in _OPENERS or (word in _JOINERS and not (wants_value and name in names)):
            text, wants_value = word, wants_value or word != "NOT"
        elif (word, sql[-1]) in (("DISTINCT", "IS"), ("DISTINCT", "NOT")):
            text = word
        elif not wants_value:
            if word != "END" and not (word == "AS" and calls[-1].endswith("CAST")):
                cause = f"{quoted(text)} is not expected there"
                cause += _advice(formula, names, token.start())
            text = word
        elif kind == "word" and follows == "(":
            if not _FUNCTIONS.fullmatch(text := word):
                cause = f"{quoted(token[0])} is not a function that a formula may use"
                cause += ": it reads its own row and nothing else"
                if word in ("MIN", "MAX"):
                    cause += "; LEAST and GREATEST choose among values"
        elif word in ("DATE", "TIMESTAMP", "TIME", "INTERVAL") and follows.startswith("'"):
            text = word
        else:
            wants_value = False
            if kind == "number" and not re.fullmatch(r"\d{1,9}|.*[eE].*", text):
                text += "e0"  # a float, and not a decimal of few digits
            elif kind == "word" and word not in _CONSTANTS:
                if name not in names:
                    cause = _unknown(formula, names, name, token.start(), sql[-1])
                text = read.setdefault(name, f"c{len(read)}")
        if cause:
            raise FormulaError(formula, cause)
        sql.append(text)
    if wants_value or calls[1:]:
        raise FormulaError(formula, "it is not complete" if tokens else "it is empty")
    if sql.count("CASE") != sql.count("END"):
        raise FormulaError(formula, "each CASE needs one END")
    if not _size(iter(sql), "", 0) < 10 * _MOST_TOKENS:
        raise FormulaError(formula, TOO_LARGE)
    return " ".join(sql[2:]), list(read)


def names_mentioned(formulas: Iterable[str], names: Collection[str]) -> list[str]:
    """Those of `names` that stand in the formulas, whatever else does."""
    found: set[str] = set()
    for formula in formulas:
        tokens = _TOKEN.finditer(formula[: 100 * _MOST_TOKENS])
        found |= {formula} if formula in names else {_name(t[0]) for t in tokens if t["word"]}
    return [name for name in names if name in found]


def _name(word: str) -> str:
    return ".".join(map(_unquoted, re.findall(_PART, word)))


def _size(tokens: Iterator[str], opener: str, depth: int) -> float:
    """Roughly, of Polars' tree for a group. It repeats some operands, and nesting multiplies."""
    terms, chained, before, is_between = [0.0], 0, "", False
    for token in tokens:
        if depth > _MOST_NESTING or (chained := chained + 1) > _MOST_CHAINED:
            return math.inf
        if token in (")", "END"):
            break
        if token == "AND" and is_between:
            is_between = False
        elif token in (",", "AND", "OR", "WHEN", "THEN", "ELSE"):
            terms.append(0.0)
            chained *= token in ("AND", "OR")
        elif token == "BETWEEN":
            terms[-1], is_between = 2 * terms[-1], True
        elif token in ("(", "CASE"):
            size = _size(tokens, before if token == "(" else token, depth + 1)
            terms[-1] = (terms[-1] + 1) * size if before == "IN" else terms[-1] + size
        else:
            terms[-1] += token not in _JOINERS
        before = token
    return sum(terms) * (6 if opener in _REPEATING else 1) + (
        terms[0] * len(terms) if opener == "CASE" else 0
    )


def _unquoted(part: str) -> str:
    return part[1:-1].replace('""', '"') if part.startswith('"') else part


def _is_type_or_unit(word: str, sql: list[str]) -> bool:
    is_place = sql[-1] in ("AS", "::", "DOUBLE") or sql[-2:] == ["EXTRACT", "("]
    return is_place and word.isalnum() and (sql[-1] != "DOUBLE" or word == "PRECISION")


def _stray(sign: str) -> str:
    if sign in "'\"":
        return "a quote is not closed"
    return f"{quoted(sign)} is not expected there" + "; a power is POWER(x, 2)" * (sign == "^")


def _advice(formula: str, names: Collection[str], at: int) -> str:
    """For a heading that covers this place, and that is not one plain word."""
    for name in sorted(names, key=len, reverse=True):
        start = formula.find(name, max(0, at - len(name) + 1))
        if 0 <= start <= at and name and not name.isidentifier():
            return f"; put the heading {quoted(name)} in double quotes"
    return ""


_ALIKE = 0.65  # "dya" is like "day", but "nurse" is not like "hours"


def _closest(sought: str, names: Collection[str], most: int, least: float) -> list[str]:
    folded = {each.casefold(): each for each in names}
    close = difflib.get_close_matches(sought.casefold()[:200], folded, most, least)
    return [folded[each] for each in close]


def suggestion(name: str, names: Collection[str]) -> str:
    """For an unknown attribute: one that is like it, or else those there are, the nearest first."""
    if close := _closest(name, names, 1, _ALIKE):
        return f"; the nearest is {quoted(close[0])}"
    shown = list(map(quoted, _closest(name, names, 12, 0)))
    return f"; choose from {', '.join(shown)}{', ...' * (len(shown) < len(names))}" * bool(shown)


def _unknown(formula: str, names: Collection[str], name: str, at: int, before: str) -> str:
    cause = f"there is no attribute {quoted(name)}"
    if advice := _advice(formula, names, at):
        return cause + advice
    if ends := [quoted(each) for each in names if each.endswith(f".{name}")]:
        return f"{cause}; say which is meant: {' or '.join(ends[:4])}"
    close = _closest(formula, names, 1, 0.8) or _closest(name, names, 1, _ALIKE)
    cause += suggestion(close[0] if close else name, names)
    if close and " " in close[0] and formula[at] != '"':
        cause += ", which goes in double quotes"
    if before in ("=", "==", "<>", "!=", "LIKE", "ILIKE", "THEN", "ELSE", ",", "(", "||"):
        cause += "; text goes in single quotes"
    return cause
