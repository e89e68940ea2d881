"""Seeded tables whose meaning is known, because the meaning is drawn first and then written out.

Nothing here imports edgehedge. A case with no `mess` is a clean file in a documented layout.
"""

import csv
import itertools
import math
import random
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import xlsxwriter

KINDS = ("wide", "long", "matrix", "adjacency", "sheets_of_matrices")
DRAWS = 200  # the default number of scenarios for a column of chances
CHANCES = (0.1, 0.5, 0.9)  # far enough apart to be told from so many draws
LEFT = ("Nurse {}", "Crew {}", "V{:02}", "Équipe {}", "Van {}, diesel")
RIGHT = ("Ward {}", "Job {}", "J-{:03}", "Süd {}", "Dock {} (rear)")
TOWNS = ("Ashby", "Brook End", "Carlow", "Dun", "Elm Park", "Fordham", "Glen", "Holt", "Ives")
KEYWORDS = (
    *("Total", "Sum", "Average", "Chance", "Probability", "Cost", "Now", "Today", "Weight"),
    *("From", "To", "Source", "Scenario", "Capacity", "Demand", "Notes", "Name", "NA", "Max"),
)
SAME_ENDS = (("u", "v"), ("From", "To"), ("source", "target"), ("Origin", "Destination"))
OTHER_ENDS = (("worker", "job"), ("Nurse", "Shift"), ("Driver", "Route"), ("Van", "Customer"))
FIRST_STAGES = ("first_stage", "now", "Today", "Stage 1", "Cost now", "Now (£)")
ODD_FIRST_STAGES = ("Booked", "Contract rate", "Heute", "Advance")
SCENARIOS = (("dry", "wet", "storm", "snow"), ("s1", "s2", "s3", "s4"), ("Calm", "Busy", "Rush"))
ODD_SCENARIOS = (("2026", "2027", "2028"), ("Low demand", "High demand"), ("Normal", "Storm day"))
MEASURES = ("Contract hrs", "Distance km", "Hours", "Cancel fee", "Length (m)", "Age")
TEXT_HEADINGS = ("Notes", "Comment", "Region", "Checked by", "Team")
TEXTS = ("north", "to confirm", "ok", "see e-mail", "new, untested", "south")
TITLES = ("Plan for week 12", "Costs, as of 3 March", "DRAFT", "Prices 2025")
FOOTNOTES = ("x = not possible", "Source: finance", "All figures exclude tax.")
DAYS = ("%Y-%m-%d", "%Y-%m-%d %H:%M", "%d/%m/%Y", "%m/%d/%Y %H:%M", "%d %b %Y")
ODD_DAYS = ("%Y%m%d%H%M", "%d.%m.%Y %H.%M", "%d-%b-%y %I.%M.%S %p", "%Y%m%d")


@dataclass(eq=False)
class Label:
    """One object a vertex, shared by the cells and the meaning, so that a new name reaches both."""

    text: str

    def __str__(self):
        return self.text


class Share(float):
    """A probability, which may be written as a percentage."""


@dataclass
class Table:
    """A cell is a label, text, None, a weight (float), a share or a count (int)."""

    header: list
    rows: list  # the records, whose order means nothing
    titles: list = field(default_factory=list)
    above: list = field(default_factory=list)  # these two have the header's columns
    below: list = field(default_factory=list)
    footnotes: list = field(default_factory=list)
    index: str | None = None  # the heading of a column that counts the rows

    def add_column(self, place, heading, cells):
        self.header.insert(place, heading)
        for row, cell in zip(self.rows, cells, strict=True):
            row.insert(place, cell)
        for row in self.above + self.below:
            row.insert(place, None)

    def add_text(self, rng, place):
        heading = rng.choice([text for text in TEXT_HEADINGS if text not in map(str, self.header)])
        self.add_column(place, heading, rng.choices(TEXTS, k=len(self.rows)))

    def lines(self):
        lines = [self.header, *self.above, *self.rows, *self.below]
        if self.index is not None:
            counts = [n + bool(self.index) for n in range(len(self.rows))]
            column = [self.index, *[None] * len(self.above), *counts, *[None] * len(self.below)]
            lines = [[cell, *line] for cell, line in zip(column, lines, strict=True)]
        width = len(lines[0])
        lines = [[text] for text in self.titles] + lines + [[text] for text in self.footnotes]
        return [line + [None] * (width - len(line)) for line in lines]


class Case:
    """`untidy` is the chance of each kind of mess. By default, two cases in five have none."""

    def __init__(self, seed, untidy=None):
        self.seed, self.kind = seed, KINDS[seed % len(KINDS)]
        self.rng = rng = random.Random(seed)
        self.untidy = rng.choice((0, 0, 0.1, 0.1, 0.2)) if untidy is None else untidy
        self.mess, self.labels, self.sheets, self.companions = [], [], {}, {}
        self.edges, self.probabilities, self.facts, self.two_sided = {}, {}, {}, True
        self.workbook = self.kind == "sheets_of_matrices" or rng.random() < 0.1
        self.delimiter, self.decimal = rng.choice(
            (",.", ",.", ",.", ";,", ";.", "\t.", "\t,", "|.")
        )
        self.encoding = rng.choice(("utf-8", "utf-8", "utf-8-sig", "utf-16"))
        self.digits, self.percent = rng.choice((0, 0, 1, 2)), rng.random() < 0.3
        self.scale = rng.choice((0.1, 100)) if self.has("scale") else 1
        self.money = rng.choice(("£{}", "{} €")) if self.has("currency") else "{}"
        self.gap = rng.choice((None, None, "x", "X", "-"))
        self.gaps = rng.choice((0, 0, 0.15, 0.3))
        getattr(self, self.kind)()
        if len({label.text for label in self.labels}) == len(self.labels):
            self.accompany()

    def __repr__(self):
        return f"seed {self.seed}: {self.kind}, with {', '.join(self.mess) or 'no mess'}"

    def has(self, mess):
        if found := self.rng.random() < self.untidy:
            self.mess.append(mess)
        return found

    def names(self, count, forms):
        if self.has("numbers as labels"):
            texts = range(start := self.rng.choice((0, 1, 1, 101)), start + count)
        elif forms is LEFT and count <= len(TOWNS) and self.rng.random() < 0.3:
            texts = self.rng.sample(TOWNS, count)
        else:
            texts = map(self.rng.choice(forms).format, range(1, count + 1))
        labels = [Label(str(text)) for text in texts]
        if self.has("keyword as label"):
            self.rng.choice(labels).text = self.rng.choice(KEYWORDS)
        self.labels += labels
        return labels

    def size(self, most):
        return self.rng.randint(2, self.rng.choice((4, most)))

    def grid(self, height, width):
        """Weights with gaps, though no row or column is empty."""
        rng, step = self.rng, 10**self.digits
        kept = {(n % height, n % width) for n in range(max(height, width))}
        return [
            [
                round(rng.randint(20 * step, 99 * step) / step * self.scale, 2)
                if (i, j) in kept or rng.random() >= self.gaps
                else None
                for j in range(width)
            ]
            for i in range(height)
        ]

    def cells(self, weights):
        return [self.gap if weight is None else weight for weight in weights]

    def stages(self, least):
        """The first stage's name, and whether the probabilities must be written."""
        rng = self.rng
        names = rng.choice(ODD_SCENARIOS if self.has("odd scenarios") else SCENARIOS)
        names = names[: rng.randint(least, 4)]
        self.probabilities = {name: 1 / len(names) for name in names}
        if stated := len(names) > 1 and rng.random() < 0.5:
            cuts = itertools.pairwise([0, *sorted(rng.sample(range(1, 20), len(names) - 1)), 20])
            self.probabilities = {
                n: Share((b - a) / 20) for n, (a, b) in zip(names, cuts, strict=True)
            }
        return rng.choice(ODD_FIRST_STAGES if self.has("odd first stage") else FIRST_STAGES), stated

    def listed_edges(self, most):
        """Draws the edges, and returns the headings of their ends."""
        rng, count = self.rng, self.size(most)
        self.two_sided = rng.random() < 0.6
        if self.two_sided:
            pairs = itertools.product(
                self.names(self.size(6), LEFT), self.names(self.size(6), RIGHT)
            )
        else:
            pairs = itertools.combinations(self.names(self.size(8) + 1, LEFT), 2)
        pairs = list(pairs)
        pairs = [pairs[i] for i in sorted(rng.sample(range(len(pairs)), min(count, len(pairs))))]
        self.edges = dict(
            zip(pairs, self.grid(len(pairs), 1 + len(self.probabilities)), strict=True)
        )
        self.labels = [label for label in self.labels if any(label in pair for pair in pairs)]
        return rng.choice(OTHER_ENDS if self.two_sided else SAME_ENDS)

    def wide(self):
        first, stated = self.stages(least=self.rng.choice((0, 1, 1, 2)))
        header = [*self.listed_edges(30), first, *self.probabilities]
        if len(self.probabilities) > 1 and self.has("empty scenario"):
            for weights in self.edges.values():
                weights[-1] = None
        table = Table(header, [[*ends, *self.cells(row)] for ends, row in self.edges.items()])
        if stated:
            row = ["probability", None, None, *self.probabilities.values()]
            self.rng.choice((table.above, table.below)).append(row)
        self.sheets["Edges"] = self.clutter(table, labels=2)

    def long(self):
        rng = self.rng
        first, stated = self.stages(least=1)
        header = [*self.listed_edges(30 // (1 + len(self.probabilities))), "scenario"]
        header += [rng.choice(("weight", "Cost", "Value", "Price"))] + ["probability"] * stated
        rows = [
            [*ends, name, weight] + [self.probabilities.get(name)] * stated
            for ends, weights in self.edges.items()
            for name, weight in zip([first, *self.probabilities], weights, strict=True)
            if weight is not None
        ]
        self.sheets["Edges"] = self.clutter(Table(header, rows), labels=3)

    def matrices(self, names, most):
        left, right = self.names(self.size(most), LEFT), self.names(self.size(8), RIGHT)
        corner = self.rng.choice((None, "Worker / Job", "Nurse", "Name"))
        for name in names:
            grid = self.grid(len(left), len(right))
            for ends, weight in zip(
                itertools.product(left, right), itertools.chain(*grid), strict=True
            ):
                self.edges.setdefault(ends, []).append(weight)
            rows = [[u, *self.cells(row)] for u, row in zip(left, grid, strict=True)]
            self.sheets[name] = Table([corner, *right], rows)

    def matrix(self):
        self.matrices(["Costs"], 30)
        table = self.sheets["Costs"]
        if self.has("row of demands"):
            counts = [self.rng.randint(1, 3) for _ in table.header[1:]]
            table.below.append([self.rng.choice(("Needed", "Demand", "Required")), *counts])
            self.facts["demand"] = dict(zip(table.header[1:], counts, strict=True))
        self.clutter(table, labels=1)

    def sheets_of_matrices(self):
        first, stated = self.stages(least=1)
        self.matrices([first, *self.probabilities], 8)
        self.clutter(self.rng.choice(list(self.sheets.values())), labels=1)
        if stated:
            rows = [list(pair) for pair in self.probabilities.items()]
            self.sheets["Scenarios"] = Table(["Scenario", "Probability"], rows)

    def adjacency(self):
        rng, self.two_sided = self.rng, False
        towns = self.names(self.size(12) + 1, LEFT)
        n, grid = len(towns), self.grid(len(towns), len(towns))
        for i, j in itertools.combinations(range(n), 2):
            # A path through all the towns leaves none without an edge.
            weight = grid[i][j] or (grid[i][i] if j == i + 1 else None)
            self.edges[towns[i], towns[j]] = [weight]
            grid[i][j] = grid[j][i] = self.gap if weight is None else weight
        diagonal, blank = rng.choice((None, 0, "-")), rng.choice((0, 0, 1, -1))
        rows = [
            [town]
            + [
                diagonal if i == j else None if (i - j) * blank > 0 else grid[i][j]
                for j in range(n)
            ]
            for i, town in enumerate(towns)
        ]
        self.sheets["Distances"] = self.clutter(
            Table([rng.choice((None, "km")), *towns], rows), labels=1
        )

    def clutter(self, table, labels, extra_numbers=True):
        """Adds what changes no meaning. The first `labels` columns name the row."""
        rng = self.rng

        def total(cells):
            numbers = [cell for cell in cells if type(cell) in (int, float)]
            return round(sum(numbers), 2) if numbers else None

        if extra_numbers and self.kind != "long" and self.has("column of totals"):
            table.add_column(len(table.header), "Total", [total(row) for row in table.rows])
        if self.has("row of totals"):
            sums = [total(column) for column in zip(*table.rows, strict=True)]
            table.below.append([rng.choice(("Total", "TOTAL", "Sum")), *sums[1:]])
        if extra_numbers and self.has("column of measures"):
            measures = [rng.randint(2, 45) for _ in table.rows]
            table.add_column(
                rng.choice((labels, len(table.header))), rng.choice(MEASURES), measures
            )
        if self.has("column of text"):
            table.add_text(rng, rng.choice((labels, len(table.header))))
        if self.has("index"):
            table.index = rng.choice(("", "No", "#", "id"))
        if self.has("title"):
            table.titles = [rng.choice(TITLES)] + [None] * rng.randint(0, 1)
        if self.has("footnote"):
            table.footnotes = [None] * rng.randint(0, 1) + [rng.choice(FOOTNOTES)]
        return table

    def accompany(self):
        if self.kind == "wide" and self.two_sided and len(self.probabilities) == 1:
            self.rng.choice((self.log, self.log, self.chances))()
        elif self.two_sided and not self.facts and self.rng.random() < 0.3:
            self.vertex_table()

    def companion(self, role, header, rows):
        self.companions[role] = self.clutter(Table(header, rows), labels=1, extra_numbers=False)

    def vertex_table(self):
        rng = self.rng
        labels = rng.sample(self.labels, rng.randint(2, min(30, len(self.labels))))
        odd = {"capacity": "Max shifts", "demand": "Needed", "penalty": "Agency cost"}
        header = [rng.choice(("vertex", "Name", "label"))]
        for role in rng.sample(sorted(odd), rng.randint(1, 3)):
            header.append(odd[role] if self.has("odd fact") else rng.choice((role, role.title())))
            self.facts[role] = {
                label: rng.randint(200, 900) / 2 if role == "penalty" else rng.randint(1, 4)
                for label in labels
                if label is labels[0] or rng.random() >= self.gaps
            }
        rows = [[label, *(fact.get(label) for fact in self.facts.values())] for label in labels]
        self.companion("vertices", header, rows)

    def chances(self):
        chances = {v: self.rng.choice(CHANCES) for _, v in self.edges}
        self.facts["chance"], self.probabilities = chances, {}
        absent = self.has("chance of absence")
        rows = [[v, Share(round(1 - p, 1) if absent else p)] for v, p in chances.items()]
        self.companion("vertices", ["Name", "No-show chance" if absent else "chance"], rows)

    def log(self):
        rng, places = self.rng, list(dict.fromkeys(v for _, v in self.edges))
        # A day past the 12th tells days from months.
        days = [datetime(2025, 3, 13) + timedelta(n) for n in range(rng.randint(2, 5))]
        asked = [(rng.choice(days), v) for v in places] + [
            (day, rng.choice(places)) for day in days
        ]
        asked += [(rng.choice(days), rng.choice(places)) for _ in range(rng.randint(0, 18))]
        form = rng.choice(ODD_DAYS if self.has("odd dates") else DAYS)
        rows = [
            [(day + timedelta(minutes=rng.randint(360, 1200))).strftime(form), v]
            for day, v in sorted(asked, key=lambda request: request[0])
        ]
        header = [rng.choice(("date", "Time", "Timestamp")), rng.choice(("vertex", "Customer"))]
        if self.has("quantities"):
            quantities = [rng.randint(2, 3) for _ in rows]
            asked = sorted(asked, key=lambda request: request[0])
            asked = [one for one, n in zip(asked, quantities, strict=True) for _ in range(n)]
            header, rows = (
                [*header, "Quantity"],
                [[*r, n] for r, n in zip(rows, quantities, strict=True)],
            )
        self.probabilities = {f"{day:%Y-%m-%d}": 1 / len(days) for day in days}
        self.edges = {
            ends: [now] + [later] * len(days) for ends, (now, later) in self.edges.items()
        }
        self.facts["capacity"] = {v: [asked.count((day, v)) for day in days] for v in places}
        self.companion("requests", header, rows)

    def tables(self):
        return [*self.sheets.values(), *self.companions.values()]

    def meaning(self):
        return _meaning(self.edges.items(), self.two_sided, self.probabilities, self.facts)

    def text(self, cell):
        if isinstance(cell, Share):
            return f"{cell:.0%}" if self.percent else f"{cell:g}".replace(".", self.decimal)
        if isinstance(cell, float):
            return self.money.format(f"{cell:.10g}".replace(".", self.decimal))
        return "" if cell is None else str(cell)

    def write(self, folder):
        """The path of the edges, and the keywords that name their companions."""
        paths = {role: folder / f"{role}.csv" for role in self.companions}
        for role, table in self.companions.items():
            self.write_text(paths[role], table)
        if not self.workbook:
            self.write_text(folder / "edges.csv", *self.sheets.values())
            return folder / "edges.csv", paths
        with xlsxwriter.Workbook(folder / "edges.xlsx", {"in_memory": True}) as book:
            for name, table in self.sheets.items():
                sheet = book.add_worksheet(name)
                for n, line in enumerate(table.lines()):
                    sheet.write_row(n, 0, map(_typed, line))
        return folder / "edges.xlsx", paths

    def write_text(self, path, table):
        with path.open("w", encoding=self.encoding, newline="") as file:
            csv.writer(file, delimiter=self.delimiter).writerows(
                map(self.text, line) for line in table.lines()
            )


def _typed(cell):
    """As a spreadsheet keeps what is typed into it."""
    if isinstance(cell, Label):
        return int(cell.text) if cell.text.isdigit() and cell.text[0] != "0" else cell.text
    return float(cell) if isinstance(cell, Share) else cell


def _meaning(edges, two_sided, probabilities, facts):
    """An entry for each edge, scenario and fact, free of order and of what changes no answer."""
    names = list(probabilities)
    order = sorted(range(len(names)), key=names.__getitem__)
    meaning = {("scenario", name): round(p, 9) for name, p in probabilities.items()}
    edges = [
        (str(u), str(v), [None if w is None or not math.isfinite(w) else round(w, 9) for w in row])
        for (u, v), row in edges
    ]
    edges = [edge for edge in edges if set(edge[2]) != {None}]
    left = {u for u, _, _ in edges} if two_sided else ()
    for u, v, (now, *later) in edges:
        ends = sorted([u, f"{v} (right)" if v in left else v])
        weights = (now, *([later[s] for s in order] or later))
        meaning.setdefault(("edge", *ends), []).append(weights)
    for role, values in facts.items():
        for vertex, value in values.items():
            each = [value[s] for s in order] if isinstance(value, list | tuple) else [value]
            meaning[role, str(vertex)] = each[0] if len(set(each)) == 1 else each
    return meaning


def meaning_of(instance):
    """What an instance says, in the form of `Case.meaning`."""
    facts = {}
    for role in ("capacity", "demand", "penalty"):
        given = getattr(instance, role) or {}
        facts[role] = given[0] | given[1] if isinstance(given, tuple) else dict(given)
    stages = [instance.first_stage.tolist(), *instance.scenarios.tolist()]
    probabilities = dict(zip(instance.scenario_names, instance.probabilities.tolist(), strict=True))
    if len(probabilities) == DRAWS:
        drawn = {v: row for v, row in facts["capacity"].items() if isinstance(row, list | tuple)}
        shares = {v: sum(map(bool, row)) / DRAWS for v, row in drawn.items()}
        facts = {
            "chance": {v: min(CHANCES, key=lambda p: abs(p - share)) for v, share in shares.items()}
        }
        stages, probabilities = stages[:2], {}
    edges = zip(instance.edges, zip(*stages, strict=True), strict=True)
    return _meaning(edges, bool(instance.left_count), probabilities, facts)


def differences(one, other):
    return {
        key: (one.get(key), other.get(key)) for key in one | other if one.get(key) != other.get(key)
    }
