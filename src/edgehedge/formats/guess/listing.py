"""A table that lists its edges: the header, the ends, the long layout, and what is no edge."""

from dataclasses import replace
from typing import Any

from edgehedge.errors import InputError, guess, note, quoted
from edgehedge.formats.cells import words
from edgehedge.formats.cells.formula_text import names_mentioned
from edgehedge.formats.cells.numbers import is_number
from edgehedge.formats.cells.text import likeness, plain_name
from edgehedge.formats.containers.table import Row, Table
from edgehedge.formats.guess import doubts, header, wide
from edgehedge.formats.guess.candidates import Candidates, with_decimal
from edgehedge.formats.layouts.listing import Listing
from edgehedge.formats.layouts.long import Long
from edgehedge.formats.reading import Reading
from edgehedge.formats.study.extent import header_rows
from edgehedge.formats.study.parts import Edges

_EXPECTED = "a header such as u,v,first_stage,dry,wet or u,v,scenario,weight"
_ENDS = "--column u=NAME --column v=NAME chooses"


def guess_listing(table: Table, part: Edges, reading: Reading) -> tuple[Edges, Listing]:
    """The first rows give the roles, and the whole table settles the rest."""
    columns = Candidates(table, _header(table, part, reading), reading.ignore)
    given = reading.columns or {}
    has_scenario = columns.named(words.SCENARIO) and not columns.named(words.FIRST_STAGE)
    seems_long = has_scenario or "scenario" in given or "weight" in given
    is_long = reading.layout == "long" if reading.layout else seems_long
    own = ("u", "v", *words.LONG_ROLES) if is_long else ("u", "v", "first_stage")
    roles = {role: columns.find(given[role], "--column") for role in own if role in given}
    asked = sorted({columns.find(name, "--scenario") for name in reading.scenarios or ()})
    if len(set(columns.take([*roles.values(), *asked]))) < len(roles) + len(asked):
        raise InputError("--column or --scenario gives one column two roles")
    for pair in words.END_PAIRS:
        found = {e: columns.named({n}) for e, n in zip("uv", pair, strict=True) if e not in roles}
        if all(found.values()):
            roles |= {end: columns.take(each[:1])[0] for end, each in found.items()}
    listing: Listing
    if is_long:
        part, listing = _long(columns, roles, part, reading)
    else:
        for column in filter(columns.is_text, columns.named(words.SCENARIO)):
            cause = "gives a scenario for each row, but the first stage has a column"
            raise InputError(f"{columns.title(column)} {cause}; make that rows, or use --ignore")
        _reserve(columns, [reading.units])  # the others may well read the first stage
        now, doubt = wide.first_stage(columns, roles)
        _claim_ends(columns, roles, now)
        _reserve(columns, reading.formulas)
        part = columns.cast(part, roles | {"first_stage": now})
        later = None if reading.scenarios is None else asked
        part, listing = wide.guess_wide(columns, part, now, later, doubt)
    above = [row for row in columns.above if row not in listing.body.probability_rows]
    for row in filter(header.looks_like_data, () if reading.header_line else above):
        if row.text(roles["u"]) and row.text(roles["v"]) and row.cells[max(listing.body.weights) :]:
            advice = f"but stands above the header; --header-line {columns.header.line} skips it"
            raise InputError(f"{columns.place(row.line)} looks like an edge, {advice}")
    columns.note_skipped(above, "above the header")
    rows = columns.skipped(listing.body.misfits, [roles["u"], roles["v"]])
    part = replace(part, skip=tuple(dict.fromkeys(row.name() for row in rows)))
    if listing.shared is not None and words.kinship(*listing.headings) == "unknown":
        cause = f"{quoted(listing.shared)} is under {' and '.join(map(quoted, listing.headings))}"
        guess(f"{cause}, and was read as one vertex; for two, use --bipartite", "edges.bipartite")
        part = replace(part, bipartite=False)
    return with_decimal(part, listing.body.numbers, "edges"), listing


def _reserve(columns: Candidates, formulas: list[Any]) -> None:
    """A column of figures that a rule, the units or the fee reads is an attribute."""
    if not (formulas := [formula for formula in formulas if isinstance(formula, str)]):
        return
    free = {columns.reference(column): column for column in columns.free}
    chances = [row for row in columns.sample if plain_name(row.at(0)) in words.PROBABILITY]
    read = [free[name] for name in names_mentioned(formulas, free)]
    read = [c for c in read if columns.plain[c] not in words.FIRST_STAGE and not columns.is_text(c)]
    if read := columns.take(c for c in read if not any(row.text(c) for row in chances)):
        note(f"kept only as attributes, since a formula reads them: {columns.listed(read)}")


def named_header(table: Table, reading: Reading) -> Row | None:
    given = {plain_name((reading.columns or {}).get(role)) for role in ("first_stage", "weight")}
    known = words.FIRST_STAGE | words.WEIGHT | (given - {""})
    return header.named_header(header.first_rows(table), known, 3)


def _header(table: Table, part: Edges, reading: Reading) -> Row:
    if table.has_own_header or part.header_line:
        return header_rows(table, part, 1)[1][0]
    if not (rows := header.first_rows(table)):
        raise InputError(f"it is empty; expected {_EXPECTED}")
    named = named_header(table, reading)
    if not (found := named or header.full_header(rows, 3)):
        cause = f"no table of three or more columns starts at {quoted(rows[0].filled()[0])}"
        hint = "; --delimiter names the separator" if table.delimiter else ""
        raise InputError(f"{cause}; expected {_EXPECTED}{hint}")
    texts = [text for text in found.filled()[2:] if plain_name(text) not in words.FIRST_STAGE]
    if all(map(is_number, texts)) and not (named or header.has_ends(found) or reading.columns):
        cause = f"{table.unit} {found.line} holds numbers where the header should be"
        raise InputError(f"{cause}; add {_EXPECTED}, or use --header-line or --no-header")
    return found


def _claim_ends(columns: Candidates, roles: dict[str, int], boundary: int) -> None:
    """Labels under other names stand before the column `boundary`, or are the only text."""
    if not (lacking := [end for end in "uv" if end not in roles]):
        return
    before = [column for column in columns.free if column < boundary]
    named = [column for column in before if columns.plain[column] not in words.ROW_NUMBER]
    after = [column for column in columns.free if column > boundary and columns.is_text(column)]
    likely = [column for column in named if columns.plain[column] not in words.OF_ROWS]
    choices = likely, named, before, [] if any(map(columns.is_text, before)) else after
    if (ends := next((each for each in choices if len(each) == len(lacking)), None)) is None:
        cause = f"cannot tell which two columns hold the ends of each edge, of {columns.listed()}"
        raise InputError(f"{cause}; {_ENDS}, and --layout matrix reads a matrix")
    roles.update(zip(lacking, columns.take(ends), strict=True))
    rivals = set(named) - set(ends) - set(columns.named(words.REMARK | words.EDGE))
    if rivals or any(_is_unlikely_end(columns, column) for column in ends):
        guess(f"{columns.listed(ends)} were taken for the ends, by position; {_ENDS}", "edges.u")


def _is_unlikely_end(columns: Candidates, column: int) -> bool:
    """Whether its numbers may be an index, amounts, or a matrix's first column."""
    numbers = list(filter(is_number, texts := columns.texts(column, 30)))
    own, is_index = columns.words(column), columns.plain[column] in words.ROW_NUMBER
    is_series = any(own == columns.words(other) for other in list(columns.free)[:8])
    is_amount = own & (words.MEASURES | words.WEIGHT) or not all(map(str.isdecimal, numbers))
    is_odd = bool(is_series or is_amount) and not words.names_a_thing(columns.names[column])
    return (is_index or is_odd) and 2 * len(numbers) > len(texts)


def _long(
    columns: Candidates, roles: dict[str, int], part: Edges, reading: Reading
) -> tuple[Edges, Long]:
    for role, names in words.LONG_ROLES.items():
        if role not in roles and (found := columns.claim(role, names)) is not None:
            roles[role] = found
    if "scenario" not in roles or reading.scenarios is not None:
        raise InputError("a long table needs a scenario column, and no --scenario; use --column")
    _claim_ends(columns, roles, min(roles["scenario"], roles.get("weight", len(columns.names))))
    _reserve(columns, reading.formulas)
    if "weight" not in roles:
        spare = [c for c in columns.free if not words.describes_a_row(columns.names[c])]
        if len(numeric := columns.take(c for c in spare if not columns.is_text(c))) != 1:
            raise InputError("cannot tell which column holds the weights; use --column weight=NAME")
        roles["weight"] = numeric[0]
    columns.account("edges.weight", "--column ROLE=NAME gives one, and --ignore NAME confirms this")
    table = Long.of(columns, part := replace(columns.cast(part, roles), layout="long"))
    spellings: dict[str, str] = {}
    for name in (name for name in table.names if plain_name(name) not in words.FIRST_STAGE):
        if (other := spellings.setdefault(likeness(name), name)) != name:
            cause = f"{quoted(other)} and {quoted(name)} were read as two different scenarios"
            guess(f"{cause}; if they are one, spell them alike", "edges.scenario")
    plain = {plain_name(name): name for name in reversed(table.names)}
    if not table.chances:
        later = (name for name in table.names if plain_name(name) not in words.FIRST_STAGE)
        doubts.check_shares("the scenarios' names", later, "a column called probability")
    is_scale = not plain.keys().isdisjoint(("low", "high", "best", "worst", "good", "bad"))
    for name in sorted(plain.keys() & (words.TOTAL if is_scale else words.SUMMARIES)):
        cause = f"{quoted(plain[name])} was read as a scenario, though it is named like a summary"
        guess(f"{cause}; delete its rows, or rename it", "edges.scenario")
    todays = [plain[n] for n in plain.keys() & {"firststage"} or plain.keys() & words.FIRST_STAGE]
    given, advice = (reading.columns or {}).get("first_stage"), "--column first_stage=NAME chooses"
    if given is None and todays[1:]:
        raise InputError(f"{' and '.join(map(quoted, sorted(todays)))} could be today; {advice}")
    if given is None and plain and not todays:
        guess(f"no row has the scenario first_stage; {advice} another", "edges.first_stage")
    return replace(part, first_stage=given or max(todays, default="")), table
