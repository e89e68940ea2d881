"""A table that lists its edges: the header, the ends, the long layout, and what is no edge."""

from dataclasses import replace

from edgehedge.errors import InputError, guess, quoted
from edgehedge.formats.cells import words
from edgehedge.formats.cells.numbers import is_number
from edgehedge.formats.cells.text import cell_text, likeness, plain_name
from edgehedge.formats.containers.table import Row, Table
from edgehedge.formats.guess import header, wide
from edgehedge.formats.guess.candidates import Candidates, note_skipped, skipped, with_decimal
from edgehedge.formats.layouts.listing import Listing
from edgehedge.formats.layouts.long import Long
from edgehedge.formats.layouts.wide import Wide
from edgehedge.formats.reading import Reading
from edgehedge.formats.study.extent import header_rows
from edgehedge.formats.study.parts import Edges

_EXPECTED = "a header such as u,v,first_stage,dry,wet or u,v,scenario,weight"
_LONG = {
    "scenario": words.SCENARIO,
    "weight": words.WEIGHT,
    "probability": words.PROBABILITY,
    "edge": words.EDGE,
}


def guess_listing(table: Table, part: Edges, reading: Reading) -> tuple[Edges, Listing]:
    """The first rows give the roles, and the whole table settles the rest."""
    columns = Candidates(table, _header(table, part, reading), reading.ignore)
    given = reading.columns or {}
    is_long = (
        reading.layout == "long"
        if reading.layout
        else bool(
            {"scenario", "weight"} & set(given)
            or (columns.named(words.SCENARIO) and not columns.named(words.FIRST_STAGE))
        )
    )
    own = ("u", "v", *_LONG) if is_long else ("u", "v", "first_stage")
    roles = {role: columns.find(given[role], "--column") for role in own if role in given}
    if len(set(columns.take(roles.values()))) < len(roles):
        raise InputError("--column gives one column two roles")
    asked = reading.scenarios and columns.take(
        sorted({columns.find(name, "--scenario") for name in reading.scenarios})
    )
    if set(asked or ()) & set(roles.values()) or (is_long and asked is not None):
        raise InputError("--scenario names a column of a wide table that has no other role")
    _claim_named_ends(columns, roles)
    if is_long:
        _claim_long(columns, roles)
    else:
        roles["first_stage"] = wide.first_stage(columns, roles)
        _claim_other_ends(columns, roles, roles["first_stage"])
    part = replace(
        part,
        header_line=header.header_line(table, columns.header),
        ignore=columns.references(columns.ignored),
    )
    part = replace(part, **dict(zip(roles, columns.references(roles.values()), strict=True)))  # type: ignore[arg-type]
    listing: Listing
    if is_long:
        listing = Long.of(columns, part := replace(part, layout="long"))
        part = replace(part, first_stage=_first_scenario(listing.names, given.get("first_stage")))
    else:
        later = wide.candidates(columns, roles, part) if asked is None else list(asked)
        listing = Wide.of(columns, replace(part, scenarios=wide.by_name(columns, later)))
        part = replace(
            part, scenarios=wide.scenarios(listing, columns, later, is_asked=asked is not None)
        )
    _check_above(listing, reading)
    rows = skipped(columns, listing.body.misfits, [roles["u"], roles["v"]])
    part = replace(part, skip=tuple(dict.fromkeys(row.filled()[0] for row in rows)))
    if listing.shared is not None and words.kinship(*listing.headings) == "unknown":
        guess(
            f"{quoted(listing.shared)} is under both {' and '.join(map(quoted, listing.headings))}, "
            "and was read as one vertex; if those are different kinds of thing, use --bipartite",
            "edges.bipartite",
        )
        part = replace(part, bipartite=False)
    return with_decimal(part, listing.body.numbers, "edges"), listing


def named_header(table: Table, reading: Reading) -> Row | None:
    given = [(reading.columns or {}).get(role) for role in ("first_stage", "weight")]
    known = words.FIRST_STAGE | words.WEIGHT | ({*map(plain_name, given)} - {""})
    return header.named_header(header.first_rows(table), known, 3)


def _header(table: Table, part: Edges, reading: Reading) -> Row:
    if table.has_own_header or part.header_line:
        return header_rows(table, part, 1)[1][0]
    if not (rows := header.first_rows(table)):
        raise InputError(f"it is empty; expected {_EXPECTED}")
    if found := named_header(table, reading):
        return found
    if not (found := header.full_header(rows, 3)):
        hint = "; --delimiter names the separator" if table.delimiter else ""
        raise InputError(
            f"no table of three or more columns was found ({table.unit} {rows[0].line} is "
            f"{quoted(' | '.join(rows[0].filled()))}); expected {_EXPECTED}{hint}"
        )
    texts = [text for text in found.filled()[2:] if plain_name(text) not in words.FIRST_STAGE]
    if all(map(is_number, texts)) and not header.has_ends(found) and not reading.columns:
        raise InputError(
            f"{table.unit} {found.line} holds numbers where the header should be; add {_EXPECTED}, "
            f"confirm this one with --header-line {found.line}, or read a bare matrix with --no-header"
        )
    return found


def _check_above(listing: Listing, reading: Reading) -> None:
    columns, body = listing.columns, listing.body
    top = columns.header.line
    above = [
        r
        for r in columns.table.head
        if r.line < top and r.is_used() and r not in body.probability_rows
    ]
    for row in filter(header.looks_like_data, above if reading.header_line is None else ()):
        if all(cell_text(row.at(c)) for c in body.keys[:2]) and len(row.cells) > max(body.weights):
            raise InputError(
                f"{columns.place(row.line)} looks like an edge, but stands above the header; to "
                f"skip it, use --header-line {top}"
            )
    note_skipped(columns, above, "above the header")


def _claim_named_ends(columns: Candidates, roles: dict[str, int]) -> None:
    for pair in words.END_PAIRS:
        found = {
            end: columns.named({name})
            for end, name in zip("uv", pair, strict=True)
            if end not in roles
        }
        if all(found.values()):
            roles |= {end: columns.take(each[:1])[0] for end, each in found.items()}
            return


def _claim_other_ends(columns: Candidates, roles: dict[str, int], boundary: int) -> None:
    """Labels under other names stand before the column `boundary`, or are the only text."""
    if not (lacking := [end for end in "uv" if end not in roles]):
        return
    before = [column for column in columns.free if column < boundary]
    named = [column for column in before if columns.plain[column] not in words.ROW_NUMBER]
    after = [column for column in columns.free if column > boundary and columns.is_text(column)]
    likely = [column for column in named if columns.plain[column] not in wide.NEVER_SCENARIO]
    choices = likely, named, before, [] if any(map(columns.is_text, before)) else after
    if (choice := next((each for each in choices if len(each) == len(lacking)), None)) is None:
        raise InputError(
            f"cannot tell which two columns hold the ends of each edge, among {columns.listed()}; "
            "name them with --column u=NAME --column v=NAME, or read a matrix with --layout matrix"
        )
    roles.update(zip(lacking, columns.take(choice), strict=True))
    rivals = [
        c for c in named if c not in choice and columns.plain[c] not in words.REMARK | words.EDGE
    ]
    if rivals or any(_holds_amounts(columns, column) for column in choice):
        guess(
            f"{' and '.join(map(columns.title, choice))} were taken for the ends of each edge, by "
            "their position; --column u=NAME --column v=NAME chooses",
            "edges.u",
        )


def _holds_amounts(columns: Candidates, column: int) -> bool:
    numbers = list(filter(is_number, texts := columns.texts(column, 30)))
    if 2 * len(numbers) <= len(texts) or words.names_a_thing(columns.names[column]):
        return False
    return not all(map(str.isdecimal, numbers)) or bool(
        words.words(columns.names[column]) & (words.MEASURES | words.WEIGHT)
    )


def _claim_long(columns: Candidates, roles: dict[str, int]) -> None:
    for role, spellings in _LONG.items():
        if role not in roles and (found := columns.claim(role, spellings)) is not None:
            roles[role] = found
    if "scenario" not in roles:
        raise InputError("a long table needs a scenario column; use --column scenario=NAME")
    _claim_other_ends(columns, roles, min(roles["scenario"], roles.get("weight", 1 << 30)))
    numeric = [
        c
        for c in columns.free
        if not columns.is_text(c) and not wide.is_never_scenario(columns.names[c])
    ]
    if "weight" not in roles:
        if len(numeric) != 1:
            raise InputError("cannot tell which column holds the weights; use --column weight=NAME")
        roles["weight"] = columns.take([numeric.pop()])[0]
    if numeric := [column for column in numeric if columns.texts(column)]:
        guess(
            f"the numbers under {columns.listed(columns.take(numeric))} have no role in a long table; --column ROLE=NAME gives one, and --ignore NAME confirms this",
            "edges.weight",
        )
    columns.note_others("with no role in a long table")


def _first_scenario(names: list[str], given: str | None) -> str:
    """The one that is the first stage, if any."""
    spellings: dict[str, str] = {}
    plain = {plain_name(name): name for name in reversed(names)}
    found = [
        plain[name]
        for name in plain.keys() & {"firststage"} or sorted(plain.keys() & words.FIRST_STAGE)
    ]
    for name in names:
        if (other := spellings.setdefault(likeness(name), name)) != name and plain_name(
            name
        ) not in words.FIRST_STAGE:
            guess(
                f"{quoted(other)} and {quoted(name)} were read as two different scenarios",
                "edges.scenario",
            )
    if given is not None:
        return given
    if found[1:]:
        raise InputError(
            f"{' and '.join(map(quoted, found))} could be the first stage; use --column first_stage=NAME"
        )
    if names and not found:
        guess(
            "no row has the scenario first_stage, so no edge has a weight now; if the first stage "
            "has another name here, use --column first_stage=NAME",
            "edges.first_stage",
        )
    return max(found, default="")
