"""The words of headings: those that name a role, and those that only suggest something."""

import re
from collections.abc import Iterable
from typing import Literal

from edgehedge.formats.cells.text import cell_text, plain_name


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Whole headings, as `plain_name` spells them.
_DIRECTED = "from to,source target,source destination,origin destination,src dst,src dest"
_ARROWS = [pair.split() for pair in _DIRECTED.split(",")]
END_PAIRS = [("u", "v")]
END_PAIRS += [(u + noun, v + noun) for u, v in _ARROWS for noun in ("", "id", "node", "vertex")]
END_PAIRS += [(noun + two[0], noun + two[1]) for noun in ("node", "vertex") for two in ("12", "ab")]
WEIGHT = word_set("weight cost value profit price gain revenue reward benefit score")
_NOW = word_set("firststage now today")
FIRST_STAGE = _NOW | word_set("1ststage stage1 stageone")
FIRST_STAGE |= {name for noun in WEIGHT for now in _NOW for name in (noun + now, now + noun)}
SCENARIO = word_set("scenario scenarios scenarioname scenarioid scen stage")
PROBABILITY = word_set("probability probabilities prob probs p chance likelihood")
EDGE = word_set("edge edgeid edgename edgekey")
LONGITUDE, LATITUDE = word_set("lon long lng longitude"), word_set("lat latitude")
ROW_NUMBER = word_set("id index idx row rowid rownumber no nr num number level0") | {""}
TOTAL = word_set("total totals grandtotal subtotal sum summe gesamt somme totale totaal")
REMARK = word_set("note notes comment comments remark remarks description id")
OF_ROWS = ROW_NUMBER | TOTAL | EDGE | REMARK | word_set("name label key uuid")
SUMMARIES = TOTAL | word_set("mean average avg median rowtotal columntotal")
FIGURES = word_set("capacity demand supply penalty probability chance")
SELDOM_SCENARIO = (WEIGHT | FIRST_STAGE | SCENARIO | PROBABILITY) - {"p"} | word_set(
    "mean average avg median min minimum max maximum std stdev sd count expected length distance "
    "km miles capacity duration lat lon lng latitude longitude type category group code rank "
    "priority year date variance difference diff u v"
)
LABEL = word_set("vertex vertices name label node id")
TIME = word_set("date time timestamp datetime day when at datum zeit tag jour fecha created")
PERIOD = word_set("day date week month period run sample night tag jour")
LONG_ROLES = {"scenario": SCENARIO, "weight": WEIGHT, "probability": PROBABILITY, "edge": EDGE}
VERTEX_ROLES = {"scenario": SCENARIO - {"stage"}, "capacity": word_set("capacities cap supply")}
VERTEX_ROLES |= {"demand": word_set("demands"), "penalty": word_set("penalties")}
VERTEX_ROLES |= {"terminal": word_set("terminals"), "chance": PROBABILITY - {"p"}}
VERTEX_ROLES |= {"side": word_set("side"), "x": LONGITUDE, "y": LATITUDE}

# Words within a heading, as `words` spells them.
MEASURES = word_set(
    "distance dist length km kilometre kilometer mile mi metre meter ft feet yard width height "
    "depth diameter mm cm area volume kg tonne ton lb litre liter capacity mw kw gw kv mva kwh mwh "
    "gbps mbps voltage hour hr minute min sec second day duration time age year lat lon lng "
    "latitude longitude qty quantity count rank priority rating grade code zip postcode phone "
    "population speed slope elevation percent pct lane seat pylon pole fee deposit penalty "
    "entfernung distanz länge laenge strecke kapazität stunden dauer longueur capacité heure durée "
    "distancia longitud capacidad hora distanza lunghezza afstand lengte"
)
STATISTICS = word_set(
    "mean average avg median min minimum max maximum std stdev sd variance expected difference "
    "diff mittelwert durchschnitt moyenne promedio media gemiddelde summary"
)
QUANTITIES, AMOUNTS = MEASURES | STATISTICS | TOTAL, MEASURES | WEIGHT
UNITS = word_set("distance length km mile metre meter mw kw kv kg tonne")
TODAY = word_set("now today")
LATER = word_set("scenario s low high best worst good bad dry wet boom bust later")
LIMITS = FIGURES | word_set("max maximum limit need needed required available rate")
LIMITS |= word_set("headcount fte bedarf nachfrage angebot demande offre besoin demanda oferta")
CHARGES = word_set("toll tax discount unit flow")
IN_NAMES = word_set("day second lane yard")  # measures that are as common in a shift's or a place's
_COSTS = word_set("cost expense spend capex opex wage")
_COSTS |= word_set("kosten coût cout coste costo custo koszt kostnad")
_GAINS = word_set("saving saved profit net value benefit gain revenue margin less minus avoided")
_PEOPLE = word_set(
    "worker employee staff person people nurse doctor driver courier rider crew team technician "
    "engineer agent operator student pupil teacher tutor volunteer candidate applicant reviewer "
    "pilot mechanic cleaner carer contractor consultant bidder mitarbeiter arbeiter fahrer employé "
    "ouvrier trabajador empleado medewerker"
)
_KINDS = (
    _PEOPLE,
    word_set("machine vehicle truck van car taxi bus robot server aircraft ambulance maschine"),
    word_set(
        "job task shift order project booking request ride trip route delivery duty role position "
        "slot course class paper ticket flight visit item lot auftrag aufgabe schicht tâche poste "
        "tarea trabajo turno taak"
    ),
    word_set("room ward site station depot warehouse store school gate desk zone hospital plant"),
)
_FOREIGN = word_set("mitarbeiter arbeiter fahrer maschine auftrag aufgabe schicht")
_FOREIGN |= word_set("medewerker taak trabajador")
_THINGS = word_set("node vertex city town customer client patient supplier product location place")
_THINGS = _THINGS.union(*_KINDS)
_DIRECTIONS = word_set(
    "from to source target destination dest dst src origin start end begin finish head tail left "
    "right first second one two other parent child in out upstream downstream sink a b u v i j x y "
    "von nach de à vers desde hasta origen destino da van naar"
)
_IDS = word_set("id no nr number ref reference key code zip postcode phone")
_FILLERS = ROW_NUMBER | word_set("name code label the of")


def words(heading: object) -> set[str]:
    """In lower case and the singular: `LengthKm` and `length_km2` both have length and km."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][A-Za-z])", " ", cell_text(heading)[:200]).casefold()
    found = re.findall(r"[^\W\d_]+", text)
    return {re.sub(r"(?<=..)(?<![su])(?<!bp)s$", "", word) for word in found}


def figure_words(label: str) -> set[str]:
    """Those that suggest that a matrix's row or column is no vertex."""
    own = set() if label[-1:].isdigit() else words(label)
    return own if own <= WEIGHT else own & (QUANTITIES | LIMITS if len(own) < 4 else TOTAL)


def is_summary(cell: object) -> bool:
    """Whether a row with this as its only label sums up other rows."""
    return bool(words(cell) & TOTAL) or plain_name(cell) in STATISTICS | TOTAL | {"all", "count"}


def describes_a_row(heading: str) -> bool:
    return plain_name(heading) in OF_ROWS or bool(re.search(r"(?i)(^|[\W_])id\W*$", heading))


def names_an_id(heading: str, is_distinct: bool) -> bool:
    """Over whole numbers. `Order no` does; `Order` and `Number` do if no number comes twice."""
    name, own = plain_name(heading), words(heading)
    if name == "number" or (names_a_thing(heading) and not own & (_IDS | ROW_NUMBER)):
        return is_distinct and not name.endswith("s")
    return name in ROW_NUMBER or (bool(own & _IDS) and "of" not in own)


def cost_heading(headings: Iterable[object]) -> str:
    """The first that speaks of costs, and not of what is left after them."""
    found = (h for h in headings if (own := words(h)) & _COSTS and not own & _GAINS)
    return cell_text(next(found, ""))


def names_a_thing(heading: object) -> bool:
    """Whether this is how a column of labels is headed: `Job` or `job id`, but not `Job 1`."""
    own = words(heading)
    is_known = own <= _THINGS | _FILLERS | {"from", "to"} or "id" in own
    return bool(own) and is_known and not any(map(str.isdigit, cell_text(heading)))


def plural(heading: str) -> str:
    """Of a heading that is one known noun; else empty."""
    if (noun := heading.lower()) not in _THINGS or noun in _FOREIGN:
        return ""
    if noun in ("staff", "people", "aircraft", "person", "vertex"):
        return {"person": "people", "vertex": "vertices"}.get(noun, noun)
    return re.sub(r"(?<![aeiou])y$", "ie", noun) + ("es" if noun.endswith("s") else "s")


def kinship(one: str, other: str) -> Literal["same", "different", "unknown"]:
    """Whether two label columns hold the same kind of thing, going by their headings."""
    first, second = words(one) - _FILLERS, words(other) - _FILLERS
    are_directions = first & _DIRECTIONS and second & _DIRECTIONS
    if not (one and other and first | second) or first & second or are_directions:
        return "same"
    kinds = [{at for at, kind in enumerate(_KINDS) if own & kind} for own in (first, second)]
    # A "home station" and a "job site" may well be the same places.
    if all(kinds) and not kinds[0] & kinds[1]:
        return "different"
    is_alike = (first | second) & (_DIRECTIONS - _THINGS) or max(map(len, first | second)) == 1
    return "same" if is_alike else "unknown"


def axis_names(corner: object) -> tuple[str, str]:
    """What a matrix's corner calls the rows and the columns, as in `Nurse \\ Shift`."""
    text = cell_text(corner)
    if len(parts := re.split(r"\s*[\\/]\s*", text)) == 2 and not cost_heading([text]):
        return parts[0], parts[1]
    is_vague = plain_name(text) in ROW_NUMBER or len(text.split()) > 2
    return ("" if is_vague or words(text) & AMOUNTS else text), ""
