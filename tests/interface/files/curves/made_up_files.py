"""Yield files in random layouts, whose curves are known by construction.

For the share that is read: python tests/interface/files/curves/made_up_files.py COUNT
"""

import csv
import datetime
import io
import math
import random
import sys
import tempfile
from collections import Counter
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from memvasicek.files.curves.reader import Hints, read_curves

GRIDS = [  # in months
    [1, 3, 6, 12, 24, 36, 60, 84, 120, 240, 360],
    [3, 6, 12, 18, 24, 60, 120],
    [3, 6, 9, 12],
    [12, 24, 36, 60, 84, 120, 240],
    [24, 60, 120, 360],
    list(range(12, 121, 12)),
    list(range(3, 121, 3)),
    list(range(12, 481, 12)),
]
UNIT_WORDS = [
    ("{}M", "{}Y"),
    ("{} Mo", "{} Yr"),
    ("{} months", "{} years"),
    ("{}-month", "{}-year"),
    ("{} Monate", "{} Jahre"),
    ("{}M", "{}J"),
    ("{} mois", "{} ans"),
    ("{} meses", "{} años"),
    ("{} mesi", "{} anni"),
    ("{} mån", "{} år"),
    ("{}ヶ月", "{}年"),
    ("{}月", "{}年"),
    ("{}개월", "{}년"),
    ("P{}M", "P{}Y"),
    ("m{}", "y{}"),
    ("X{}.Mo", "X{}.Yr"),
    ("GOV_{}M", "GOV_{}Y"),
    ("BD.XX.{}MO.YLD", "BD.XX.{}YR.YLD"),
    ("Bond yield, {}-month maturity (B.{}M)", "Bond yield, {}-year maturity (B.{}Y)"),
]
BARE = ["years", "months", "days"]
TENOR_HEADINGS = ["Tenor", "maturity", "Term", "Laufzeit", "Échéance", "期限", "D0", "bucket", ""]
DATE_HEADINGS = ["Date", "TIME_PERIOD", "Datum", "日期", "as_of", ""]
DATE_FORMATS = ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%Y", "%Y%m%d", "%Y/%m/%d 00:00"]
NAMES = {
    "yield": ["Spot", "Zero rate", "zero_yield", "Spot rate"],
    "forward": ["Forward", "Forward rate", "fwd", "Instantaneous forward"],
    "discount": ["Discount factor", "DF", "discount_factor", "Diskontfaktor"],
    "par": ["Par", "Par yield"],
    "spread": ["Spread", "Daily change"],
}
PLAIN_NAMES = ["Value", "Yield", "OBS_VALUE", "Rendite", "Taux", "收益率", "close"]
TITLES = [
    ["Government bond yields"],
    ["Table 12", "Term structure"],
    ["Published", "2024-06-03 09:00"],
    ["Last 12 months"],
    ["10-year review", "", "page", "1"],
    ["Version", "2"],
    ["# exported by a script"],
    [],
]
FOOTERS = [
    ["Source: made up"],
    ["1", "Provisional"],
    ["10-year data are estimates"],
    ["2024-06-03"],
]
METADATA = [
    ("Decimals", "3"),
    ("Time format code", "P1D"),
    ("Currency", "EUR"),
    ("Multiplier", "1"),
]


class Case(NamedTuple):
    """A file, and its curves. `percent` is None if it holds no yields."""

    text: str
    dates: list
    years: list
    percent: list | None
    maturity_unit: str | None  # if the maturities are bare numbers
    features: set


class Maker:
    """One file's random choices."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.features = set()
        self.shape = self.pick(["wide", "wide", "long", "long", "transposed", "column", "row"])
        self.months = self.pick(GRIDS)
        self.level = self.random.uniform(0.8, 9)
        self.slope = self.random.uniform(-0.4, 0.4) * self.level
        count = self.pick([1, 2, 5, 12])
        days = [datetime.date(2024, 5, 14 + n) for n in range(count)]
        self.dates = [None] if self.shape in ("column", "row") else days
        self.date_format = self.pick(DATE_FORMATS)
        self.delimiter = self.pick(",,;\t")
        self.mark = "," if self.delimiter == ";" and self.has("decimal comma", 0.5) else "."
        self.unit = self.pick(["percent", "percent", "decimal", "signs", "bp"])
        self.bare = self.pick(BARE) if self.has("bare maturities", 0.3) else None
        self.words = self.pick(UNIT_WORDS)
        self.is_hundredths = self.months[0] > 1 and not self.bare and self.has("hundredths", 0.05)
        self.kinds = ["yield"]
        if self.has("no yields", 0.1):
            self.kinds = [self.pick(["forward", "discount"])]
        elif self.has("series mixed in", 0.35):
            self.kinds += self.random.sample(list(NAMES)[1:], self.pick([1, 2]))
            self.random.shuffle(self.kinds)
        self.names = {kind: self.pick(NAMES[kind]) for kind in self.kinds}
        # Discount factors are known by their figures, even with no name.
        may_be_nameless = [["yield"]] + [["discount"]] * ("yield" not in self.words[0])
        if self.kinds in may_be_nameless and self.has("plain name", 0.6):
            self.names[self.kinds[0]] = self.pick(PLAIN_NAMES if "yield" in self.kinds else ["P"])
        self.legend = []
        self.features |= {self.shape, self.unit}

    def has(self, feature, chance):
        if found := self.random.random() < chance:
            self.features.add(feature)
        return found

    def percent(self, day, months):
        return round(self.level + self.slope * (1 - math.exp(-months / 50)) + 0.013 * day, 3)

    def figure(self, kind, day, months):
        percent = self.percent(day, months) + {"forward": 0.4, "par": -0.05}.get(kind, 0)
        if kind == "discount":
            text = f"{math.exp(-percent * months / 1200):.6f}"
        elif kind == "spread":
            text = f"{0.03 + months / 1000:.3f}"
        else:
            forms = {"decimal": f"{percent / 100:.5f}", "bp": f"{percent * 100:.1f}"}
            text = forms.get(self.unit, f"{percent:.3f}" + "%" * (self.unit == "signs"))
        return text.replace(".", self.mark)

    def years(self, months):
        return round(months * 365 / 12) / 365 if self.bare == "days" else months / 12

    def label(self, months):
        if self.bare:
            number = {"years": months / 12, "months": months, "days": round(months * 365 / 12)}
            return f"{number[self.bare]:.7g}".replace(".", self.mark)
        if self.is_hundredths:
            return f"ZC{int(Fraction(months, 12) * 100):03}YR"
        in_months, in_years = self.words
        template, number = (in_months, months) if months % 12 else (in_years, months // 12)
        return template.format(number, number)

    def code(self, kind, months):
        """A meaningless code for a series, which the legend explains."""
        code = f"V{39000 + 7 * len(self.legend)}"
        self.legend.append([code, f"{self.names[kind]} {self.label(months)}", "Daily series"])
        return code

    def tenor_heading(self):
        if self.bare and self.has("unit in heading", 0.6):
            return self.pick(["Maturity ({})", "{}", "tenor_{}", "Term in {}"]).format(self.bare)
        return self.pick(TENOR_HEADINGS)

    def date(self, day):
        return self.dates[day].strftime(self.date_format)

    def days(self):
        return list(range(len(self.dates)))[:: self.pick([1, -1])]

    def headings(self, series, stub):
        """The rows of headings above some series, each a kind and a maturity."""
        names = [self.names[kind] for kind, _ in series]
        labels = [self.label(months) for _, months in series]
        if self.bare:
            stub = self.tenor_heading()
        elif self.has("legend", 0.15):
            return [[stub, *(self.code(*each) for each in series)]]
        elif self.kinds != ["yield"] and self.has("names in labels", 0.5):
            return [[stub, *(f"{name} {label}" for name, label in zip(names, labels, strict=True))]]
        rows = [[stub, *labels]]
        if self.kinds != ["yield"]:
            if len(self.kinds) > 1 and self.shape != "transposed" and self.has("merged cells", 0.4):
                names = [name if n % len(self.months) == 0 else "" for n, name in enumerate(names)]
            rows.insert(0, ["", *names])
        if self.has("metadata rows", 0.25):
            rows += [
                [name, *[text] * len(series)] for name, text in self.random.sample(METADATA, 2)
            ]
            rows.append(["Series ID", *(f"S{4100 + 3 * n}Q" for n in range(len(series)))])
        return rows

    def wide(self):
        series = [(kind, months) for kind in self.kinds for months in self.months]
        head = self.headings(series, self.pick(DATE_HEADINGS))
        body = [
            [self.date(day) if self.dates[0] else "Curve"]
            + [self.figure(kind, day, months) for kind, months in series]
            for day in self.days()
        ]
        return head, body

    row = wide

    def transposed(self):
        head, body = self.wide()
        columns = [list(cells) for cells in zip(*head, *body, strict=True)]
        return columns[:1], columns[1:]

    def long(self):
        is_stacked = self.kinds != ["yield"] and self.has("series in a column", 0.5)
        groups = [[kind] for kind in self.kinds] if is_stacked else [self.kinds]
        places = [(day, months) for day in self.days() for months in self.months]
        if self.has("by maturity", 0.3):
            places.sort(key=lambda place: place[1])
        rows = [(kinds, day, months) for kinds in groups for day, months in places]
        columns = [[self.tenor_heading(), *(self.label(months) for _, _, months in rows)]]
        if self.dates[0]:
            columns.insert(0, [self.pick(DATE_HEADINGS), *(self.date(day) for _, day, _ in rows)])
        if is_stacked:
            columns.append(["type", *(self.names[kinds[0]] for kinds, _, _ in rows)])
        for n, kind in enumerate(groups[0]):
            figures = [self.figure(kinds[n], day, months) for kinds, day, months in rows]
            columns.append(["Value" if is_stacked else self.names[kind], *figures])
        if self.has("flags", 0.25):
            columns.append(["status", *(self.pick("AAP") for _ in rows)])
        if self.has("constant columns", 0.25):
            columns += [[name, *[text] * len(rows)] for name, text in METADATA[:3]]
        if self.has("shuffled columns", 0.3):
            self.random.shuffle(columns)
        table = [list(cells) for cells in zip(*columns, strict=True)]
        return table[:1], table[1:]

    column = long

    def case(self):
        head, body = getattr(self, self.shape)()
        if self.has("row index", 0.25):
            start, name = self.pick([0, 1]), self.pick(["", "Unnamed: 0", "id"])
            head = [[name if row is head[-1] else "", *row] for row in head]
            body = [[str(n), *row] for n, row in enumerate(body, start)]
        above = self.random.sample(TITLES, self.pick([1, 3])) if self.has("titles", 0.4) else []
        if self.unit == "bp":
            above.append(["In basis points"])
        below = [[], *self.random.sample(FOOTERS, 2)] if self.has("footers", 0.3) else []
        if self.legend:
            self.pick([above, below]).extend([[], ["id", "label", "note"], *self.legend, []])
        rows = [*above, *head, *body, *below]
        if self.has("margin", 0.15):
            rows = [["", "", *row] for row in rows]
        if self.has("padded", 0.5):  # as a spreadsheet saves it
            width = max(map(len, rows))
            rows = [row + [""] * (width - len(row)) for row in rows]
        out = io.StringIO()
        csv.writer(out, delimiter=self.delimiter).writerows(rows)
        percent = [[self.percent(day, m) for m in self.months] for day in range(len(self.dates))]
        years = list(map(self.years, self.months))
        truth = percent if "yield" in self.kinds else None
        return Case(out.getvalue(), self.dates, years, truth, self.bare, self.features)


def outcome(case, path):
    """What the reader makes of a case, and its own words. A flag is given if it asks for one."""
    path.write_text(case.text, encoding="utf-8")
    verdict = "read"
    try:
        try:
            curves = read_curves([path], Hints())
        except ValueError as error:
            if not (case.maturity_unit and "--maturity-unit" in str(error)):
                raise
            verdict = "read with --maturity-unit"
            curves = read_curves([path], Hints(maturity_unit=case.maturity_unit))
    except ValueError as error:
        return "refused" if case.percent else "rightly refused", str(error)
    is_right = (
        case.percent is not None
        and curves.dates == case.dates
        and curves.yields.shape == np.shape(case.percent)
        and np.allclose(curves.maturities, case.years, rtol=1e-6, atol=0)
        and np.allclose(100 * curves.yields, case.percent, rtol=1e-12, atol=0)
    )
    return verdict if is_right else "wrong", " ".join(curves.notes)


if __name__ == "__main__":
    tally = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(int(sys.argv[1])):
            tally[outcome(Maker(seed).case(), Path(folder, "curve.csv"))[0]] += 1
    for verdict, count in tally.most_common():
        print(count, verdict)
