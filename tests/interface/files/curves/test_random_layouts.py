"""The reader on random tables: the right curve or a refusal, and never another error."""

import csv
import random
from collections import Counter

import pytest
from made_up_files import Maker, outcome

from memvasicek.files.curves.reader import Hints, read_curves

SCRAPS = [
    *("", "", "0", "1", "12", "2.5", "-0.1", "1,5", "3%", "1e400", "1e-99", "99999", "#N/A", "#"),
    *("1Y", "3M", "ON", "DGS10", "ZC025YR", "P1D", "Tenor", "months", "Date", "Spot", "Forward"),
    *("2019-03-14", "01/02/2019", "43538", "bp", "x", "(years)", "A: 1 year", "²", "٣"),
]


def test_never_a_wrong_curve_and_seldom_a_refusal(tmp_path):
    verdicts = Counter()
    for seed in range(400):
        case = Maker(seed).case()
        verdict, words = outcome(case, tmp_path / "curve.csv")
        assert verdict != "wrong", (seed, case.features, words)
        verdicts[verdict] += 1
    assert verdicts["refused"] <= 4 and verdicts["rightly refused"] > 20
    assert verdicts["read"] > 5 * verdicts["read with --maturity-unit"] > 0


def test_a_wrong_curve_would_be_noticed(tmp_path):
    case = next(case for seed in range(9) if (case := Maker(seed).case()).percent)
    in_months = case._replace(years=[12 * years for years in case.years])
    assert outcome(in_months, tmp_path / "curve.csv")[0] == "wrong"


def damaged_table(seed):
    """The corner of a made-up file, or an empty table, with scraps in random cells."""
    chance, maker = random.Random(seed), Maker(seed)
    rows = list(csv.reader(maker.case().text.splitlines()[:12], delimiter=maker.delimiter))
    rows = [row[:8] or [""] for row in rows]
    if chance.random() < 0.4:
        rows = [[""] * chance.randint(1, 4) for _ in range(chance.randint(1, 5))]
    for _ in range(chance.choice([1, 3, 20])):
        row = chance.choice(rows)
        row[chance.randrange(len(row))] = chance.choice(SCRAPS)
    return rows


def check_curves_or_refusal(seed, path):
    chance = random.Random(seed)
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=chance.choice(",,;\t ")).writerows(damaged_table(seed))
    flags = [{}, {}, {"unit": "bp"}, {"columns": "o"}, {"maturity_unit": "days"}, {"quote": "par"}]
    try:
        curves = read_curves([path], Hints(**chance.choice(flags)))
    except ValueError as error:
        assert str(path) in str(error), seed  # which an accident inside the reader would not say
    else:
        assert curves.yields.shape == (len(curves.dates), len(curves.maturities)), seed
        assert 0 < curves.maturities[0] <= curves.maturities[-1] <= 200, seed


def test_any_table_gives_curves_or_a_refusal(tmp_path):
    for seed in range(600):
        check_curves_or_refusal(seed, tmp_path / "curve.csv")


def test_a_table_with_a_huge_empty_rectangle_is_refused(tmp_path):
    path = tmp_path / "curve.csv"
    path.write_text("Date" + ",1Y" * 2000 + "\n" + "2019-03-14,1\n" * 2000)
    with pytest.raises(ValueError, match="rows differ widely in length"):
        read_curves([path], Hints())
