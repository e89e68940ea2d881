"""Formulas, against worked values and against SQLite."""

import datetime
import pickle
import random
import sqlite3

import numpy as np
import pytest

from edgehedge.formats.cells import formulas
from edgehedge.formats.cells.formulas import FormulaError, evaluated, names_in
from edgehedge.instance.attributes import Attribute

NAN, INF = np.nan, np.inf


def objects(*values):
    return Attribute(np.array(values, dtype=object))


def floats(*values):
    return Attribute(np.array(values, dtype=float))


COLUMNS = {
    "a": floats(1, 2, NAN),
    "b": floats(4, 0, 0),
    "far": floats(INF, 1, 1),
    "Rate per hour": floats(10, 20, 30),
    "end": objects(1, 2, 3),
    "role": objects("senior", "junior", None),
    "typed": objects("12", "7", "n/a"),
    "mixed": objects(1.0, "x", True),
    "blank": objects(None, None, None),
    "is_open": objects(True, None, False),
    "iso": objects("2026-01-03", "2026-02-04 10:30", None),
    "day": objects(datetime.date(2026, 1, 1), None, datetime.date(2026, 3, 1)),
    "unread": Attribute(lambda: 1 / 0),
}


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (2, [2.0] * 3),
        (" -1.5e1 ", [-15.0] * 3),
        ("Rate per hour", [10.0, 20.0, 30.0]),
        ('"Rate per hour" * 1.5', [15.0, 30.0, 45.0]),
        ("1 / 2", [0.5] * 3),
        ("100000 * 100000", [1e10] * 3),
        ("CASE WHEN end > 1 THEN end ELSE 7 END / 2", [3.5, 1.0, 1.5]),
        ("a--1", [2.0, 3.0, NAN]),
        ("ROUND(end + 0.5)", [2.0, 3.0, 4.0]),
        ("COALESCE(a, blank, 9)", [1.0, 2.0, 9.0]),
        ("a IS NULL", [False, False, True]),
        ("role <> 'senior'", [False, True, False]),
        ("blank = 'x' OR blank > 1 OR a = 1", [True, False, False]),
        ("blank LIKE 'x%'", [False] * 3),
        ("COALESCE(UPPER(blank), YEAR(blank), GREATEST(blank, 1))", [1.0] * 3),
        ("role IN ('junior', 'it''s') AND a BETWEEN 1 AND 2", [False, True, False]),
        ("CASE WHEN b = 0 THEN 0 ELSE a / b END", [0.25, 0.0, 0.0]),
        ("b <> 0 AND a / b > 0", [True, False, False]),
        ("CASE WHEN typed <> 'n/a' THEN CAST(typed AS DOUBLE) END", [12.0, 7.0, NAN]),
        ("far * 2", [INF, 2.0, 2.0]),
        ("role || ' ' || a", ["senior 1", "junior 2", None]),
        ("mixed IN ('1', 'TRUE')", [True, False, True]),
        ("is_open", [True, False, False]),
        ("is_open * 3", [3.0, NAN, 0.0]),
        ("iso > DATE '2026-01-31'", [False, True, False]),
        ("day > '2026-01-31'", [False, False, True]),
        ("EXTRACT(day FROM iso)", [3.0, 4.0, NAN]),
        ("DATE(iso) - day", [2.0, NAN, NAN]),
        ("day + INTERVAL '1 day'", [datetime.date(2026, 1, 2), None, datetime.date(2026, 3, 2)]),
    ],
)
def test_values(formula, expected):
    values = evaluated(formula, COLUMNS, 3)
    np.testing.assert_equal(values.tolist(), expected)
    assert values.dtype == {float: float, bool: bool}.get(type(expected[0]), object)


@pytest.mark.parametrize(
    ("formula", "cause", "row"),
    [
        ("a / b", "divides by zero", 1),
        ("LEAST(a % b, 5) > 1", "divides by zero", 1),
        ("CASE WHEN end = 3 THEN 1 / b END", "divides by zero", 2),
        ("1 / (end - 3) + SQRT(1 - end)", "not a number", 1),
        ("1e308 * a > 0", "too large", 1),
        ("1 / is_open", "divides by zero", 2),
        ("CAST(999999999 AS DATE)", "gives no number", None),
        ("far - far", "not a number", 0),
        ("typed * 2", "'n/a' is used as a number", 2),
        ("CAST(typed AS DOUBLE)", "n/a", 2),
        ("role = 1", "used as a number", 0),
        ("role + role", "used as a number", 0),
        ("COALESCE(role, 0)", "used as a number", 0),
        ("a = '1'", "used as a number", None),
        ("day > 1", "a date is used with a number", None),
        ("DATE(typed)", "2026-01-31", 0),
        ("a AND b", "need conditions", None),
        ("a // 2", "not an SQL expression", None),
        ("'\ud800'", "cannot be read", None),
    ],
)
def test_a_fault_names_the_formula_and_the_first_bad_row(formula, cause, row):
    with pytest.raises(FormulaError) as caught:
        evaluated(formula, COLUMNS, 3)
    error = pickle.loads(pickle.dumps(caught.value))
    assert cause in error.cause
    assert error.row == row
    assert repr(formula) in str(error)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("Role = 'x'", "the nearest is 'role'"),
        ("Rate per hour * 2", "'Rate per hour' in double quotes"),
        ("role = senior", "text goes in single quotes"),
        ("a 12", "not expected"),
        ("a b", "not expected"),
        ("a AS b", "not expected"),
        ("a; b", "not expected"),
        ("a ^ 2", "POWER"),
        ("*", "between two values"),
        ("a IN (SELECT 1)", "no attribute"),
        ("ABS(a) OVER ()", "not expected"),
        *[(f"{name}(a)", "own row") for name in ("SUM", "max", "RANDOM", "NOW", "read_csv")],
        ("CURRENT_DATE", "no attribute"),
        ("role = 'x", "not closed"),
        ("a +", "not complete"),
        (" ", "empty"),
        ("1e999", "too large"),
        (NAN, "not a number"),
        ("(" * 500 + "a" + ")" * 500, "too deeply"),
        ("a" + " + a" * 900, "too long"),
        ("a" + " BETWEEN 1 AND 2" * 40, "too deeply"),
        ("LEFT(" * 15 + "role" + ", a)" * 15, "too deeply"),
        ("REPLACE(" * 9 + "role" + ", 'r', 'rrrrrrrr')" * 9, "short text"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_refused_from_the_text_alone(formula, cause):
    with pytest.raises(FormulaError, match=cause):
        names_in(formula, COLUMNS)


@pytest.mark.parametrize("name", ["^a$", "*", 'a"b', "it's", "u.name", "12", "c1", "CASE", "é"])
def test_a_name_may_hold_anything(name):
    columns = {"a": floats(1), name: floats(5)}
    formula = '"' + name.replace('"', '""') + '" + a'
    assert names_in(name, columns) == [name]
    assert names_in(formula, columns) == [name, "a"]
    assert evaluated(name, columns, 1) == 5
    assert evaluated(formula, columns, 1) == 6


def test_the_spellings_of_a_dotted_name():
    assert evaluated('u.x + "u.x" + "u"."x"', {"u.x": floats(2)}, 1) == 6


def test_no_rows():
    assert evaluated("a > 1 AND t = 'x'", {"a": floats(), "t": objects()}, 0).dtype == bool


def test_only_an_expression_needs_polars(monkeypatch):
    monkeypatch.setattr(formulas, "polars_can_run", lambda: False)
    assert names_in("a + b", COLUMNS) == ["a", "b"]
    assert evaluated("b", COLUMNS, 3).tolist() == [4, 0, 0]
    with pytest.raises(FormulaError, match="needs Polars"):
        evaluated("a + b", COLUMNS, 3)


def _number(rng, depth):
    if not depth:
        return rng.choice(["x", "y", "2", "0.5"])
    a, b, holds = _number(rng, depth - 1), _number(rng, depth - 1), _condition(rng, depth - 1)
    forms = [f"({a} + {b})", f"{a} * {b}", f"({a} - {b})", f"ABS({a})", f"COALESCE({a}, {b})"]
    return rng.choice([*forms, f"CASE WHEN {holds} THEN {a} ELSE {b} END"])


def _condition(rng, depth):
    if not depth:
        return rng.choice(["x < y", "t = 'p'", "y IS NULL", "x IN (1, 2)", "t NOT LIKE 'q%'"])
    a, b = _condition(rng, depth - 1), _condition(rng, depth - 1)
    return rng.choice([f"({a} OR {b})", f"{a} AND {b}", f"NOT ({a})", f"{_number(rng, 1)} >= 1"])


def test_agrees_with_sqlite():
    rng = random.Random(1)
    rows = [(x, y, t) for x in (-1, 2, None) for y in (0, 1.5, None) for t in ("p", "qq", None)]
    x, y, t = zip(*rows, strict=True)
    columns = {"x": floats(*x), "y": floats(*y), "t": objects(*t)}
    database = sqlite3.connect(":memory:")
    database.execute("CREATE TABLE r (x, y, t)")
    database.executemany("INSERT INTO r VALUES (?, ?, ?)", rows)
    for _ in range(60):
        for formula, kind in ((_number(rng, 3), float), (_condition(rng, 3), bool)):
            expected = np.array([v for (v,) in database.execute(f"SELECT {formula} FROM r")], kind)
            np.testing.assert_equal(evaluated(formula, columns, len(rows)), expected, formula)
    database.close()


@pytest.mark.parametrize(
    "dates",
    [
        ("02/03/2026", "13/03/2026", "04/02/2027"),
        ("3/2/2026", "3/13/2026", "2/4/2027"),
        ("02-03-2026", "13-03-2026", "04-02-2027"),
        ("2.3.26", "13.3.26", "4.2.27"),
        ("2 Mar 2026", "March 13, 2026", "2027-02-04"),
        ("2026/3/2", "2026/3/13", "2027/2/4"),
    ],
)
def test_dates_compare_as_dates_in_any_clear_form(dates):
    columns = {"at": objects(*dates, None), "iso": objects(*["2026-03-13"] * 4)}
    for formula, expected in {
        "at > '2026-03-03'": [0, 1, 1, 0],
        "at BETWEEN '2026-03-01' AND iso": [1, 1, 0, 0],
        "at <> iso": [1, 0, 1, 0],
        "at IN ('2026-03-02', '2027-02-04')": [1, 0, 1, 0],
        f"at = '{dates[0]}'": [1, 0, 0, 0],
        "COALESCE(MONTH(at), 0)": [3, 3, 2, 0],
    }.items():
        assert evaluated(formula, columns, 4).tolist() == expected, formula


def test_times_of_day_compare_as_times():
    columns = {
        "at": objects("9:00", "18:30:00", "12:15 am", "7:05 PM"),
        "on": objects("13/03/2026 9:00", "2026-03-13 18:30", "13/03/2026 7:05 PM", None),
    }
    assert evaluated("at >= '18:00'", columns, 4).tolist() == [0, 1, 0, 1]
    assert evaluated("at = '18:30'", columns, 4).tolist() == [0, 1, 0, 0]
    assert evaluated("HOUR(at) * 60 + MINUTE(at)", columns, 4).tolist() == [540, 1110, 15, 1145]
    assert evaluated("on > '2026-03-13 12:00'", columns, 4).tolist() == [0, 1, 1, 0]
    for formula in ("on >= '18:00'", "at < '2026-03-13'", "YEAR(at)"):
        with pytest.raises(FormulaError):
            evaluated(formula, columns, 4)


@pytest.mark.parametrize(
    "dates", [("02/03/2026", "04/03/2026"), ("13/03/2026", "03/13/2026"), ("2026-03-04", "tbc")]
)
def test_dates_that_leave_a_doubt_are_not_compared(dates):
    with pytest.raises(FormulaError, match="2026-01-31"):
        evaluated("at > '2026-03-03'", {"at": objects(*dates)}, 2)
