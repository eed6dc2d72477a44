"""Damage sound files at random, and see that each is read or refused: no other error, and no hang.

python tests/interface/files/sheets/reader_fuzzer.py [SECONDS [FIRST_SEED]]
"""

import json
import random
import re
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from contextlib import contextmanager
from functools import cache
from pathlib import Path

sys.path.append(str(Path(__file__).parents[3]))  # for `support`, when this is run as a script

import made_workbooks as made
from support import ROOT

from memvasicek.files import saved_fits
from memvasicek.files.answers import read_answers
from memvasicek.files.curves.reader import Hints, read_curves
from memvasicek.files.points import read_points
from memvasicek.reporting.reference_tables import plan_table

READERS = {
    "fit": lambda path: read_curves([path], Hints()),
    "conform": lambda path: read_answers(read_points(path), None, as_doubles=True),
    "reference": lambda path: plan_table(read_points(path), None, {}, 20),
    "load": lambda path: saved_fits.load(path, None),
}

_TENORS = ["3M", "1Y", "2Y", "5Y", "10Y", "30Y"]
_DAYS = {"2024-05-13": [2.5, 2.7, 2.9, 3.2, 3.5, 3.8], "2024-05-14": [2.6, 2.8, 3, 3.3, 3.6, 3.9]}
_TABLES = [
    [["Date", *_TENORS], *([day, *row] for day, row in _DAYS.items())],
    [["Tenor", "Yield (%)"], *zip(_TENORS, _DAYS["2024-05-13"], strict=True)],
    [
        ["date", "series", "maturity", "value"],
        *(
            [day, series, tenor, value]
            for day, row in _DAYS.items()
            for series in ("spot", "forward")
            for tenor, value in zip(_TENORS, row, strict=True)
        ),
    ],
    [["日期", "1年", "2年", "5年", "10年"], ["2024年5月14日", 2.1, 2.2, 2.4, 2.5]],
    [["", 1, 3, 6, 12, 60, 360], *([day, *row] for day, row in _DAYS.items())],
    [
        ["a", "b", "sigma", "p", "q", "maturity", "rate", "t", "bond_price"],
        *([0.12, 1.9, 0.35, 0.034, 0.12, years, 0.025, 0, 0.96] for years in (1, 2)),
    ],
]
_CELLS = [
    *(
        "",
        ".",
        "-",
        "#N/A",
        "#",
        "0",
        "-0",
        "1e999999",
        "1e-999999",
        "9" * 400,
        "1,234",
        "5%",
        "nan",
    ),
    *("inf", "0Y", "1/0", "99999Y", "ON", "1Y6M", "13/13/13", "01/02/03", "20240514", "45426"),
    *("Date", "tenor", "months", "forward", "kind", "value", "quantity", "t", "²", "١٢", "\x1b[0m"),
    *(None, True, 1e308, -1, 10**30, [], [1, 2], {}, {"v": 1}),
]
_TOKENS = [
    *(bytes([byte]) for byte in b"\"',;\t |\r\n[]{}<>&#%-0e\0\xff\x80"),
    *(b"\xff" * 4, b"\0" * 4, b"\xfe\xff\xff\xff", b"\xef\xbb\xbf", b"null", b"9" * 30, b"\\ud800"),
]


class Hang(BaseException):
    """A reader took too long. No reader's `except` can take this for its own."""


@contextmanager
def _time_limit(seconds):
    def stop(*_):
        raise Hang

    earlier = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, earlier)


def _damaged_table(rng):
    """A table with cells replaced, and with rows or columns lost, repeated or swapped."""
    rows = [list(row) for row in rng.choice(_TABLES)]
    for _ in range(rng.randrange(4)):
        if rng.random() < 0.2:
            rows = [list(column) for column in zip(*rows, strict=False)] or rows
        row = rng.choice(rows)
        place = rng.randrange(len(row) + 1)
        if rng.random() < 0.7:
            row[place : place + rng.randrange(2)] = rng.choices(_CELLS, k=rng.choice((0, 1, 1, 1)))
        else:
            rows[place : place + rng.randrange(3)] = [list(row)]
    return rows


def _delimited(rng):
    delimiter = rng.choice(",;\t| ")
    text = "\n".join(delimiter.join(map(str, row)) for row in _damaged_table(rng))
    return text.encode(rng.choice(("utf-8", "utf-8", "utf-16", "cp1252", "gb18030")), "replace")


def _json(rng):
    header, *rows = _damaged_table(rng)
    names = list(map(str, header))
    records = [dict(zip(names, row, strict=False)) for row in rows]
    shapes = [
        records,
        [header, *rows],
        {"result": {"units": "percent", "data": records}},
        {"columns": header, "index": list(range(len(rows))), "data": rows},
        dict(enumerate(records)),
        {name: [record.get(name) for record in records] for name in names},
    ]
    return json.dumps(rng.choice(shapes)).encode()


def _xml(rng):
    header, *rows = _damaged_table(rng)
    tags = ["_" + re.sub(r"\W", "", str(name)) for name in header]
    fields = ("".join(f"<{n}>{x}</{n}>" for n, x in zip(tags, row, strict=False)) for row in rows)
    return f"<table><row>{'</row><row>'.join(fields)}</row></table>".encode()


def _xlsx(rng):
    rows = ("".join(f"<c><v>{cell}</v></c>" for cell in row) for row in _damaged_table(rng))
    return made.xlsx("".join(f"<row>{row}</row>" for row in rows))


@cache
def _stored_workbooks():
    return [made.kinds_xlsb(), *(path.read_bytes() for path in sorted(made.STORED.glob("kinds.*")))]


def _workbook(rng):
    """A workbook with one part damaged. Damage from outside seldom gets past a zip's checksums."""
    data = rng.choice(_stored_workbooks())
    if not data.startswith(b"PK"):
        return _damaged(data[:6000], rng, in_place=True) + _damaged(data[6000:], rng, in_place=True)
    parts = made.unzipped(data)
    parts = {name: x for name, x in parts.items() if re.search("^xl/|rels|content.xml", name)}
    name = rng.choice(sorted(parts))
    return made.zipped(parts | {name: _damaged(parts[name], rng)})


def _saved_fit(rng):
    saved = json.loads((ROOT / "tests/data/fit_format_1.json").read_text())
    holder = saved
    while True:
        key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not holder[key] or not isinstance(holder[key], dict | list) or rng.random() < 0.2:
            holder[key] = rng.choice([*_CELLS, 10**400])
            return json.dumps(saved).encode()
        holder = holder[key]


def _damaged(data, rng, in_place=False):
    """The data with a few bytes or values changed, lost or repeated."""
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        place = rng.randrange(len(data) + 1)
        other = rng.randrange(len(data) + 1)
        new = rng.choice([rng.choice(_TOKENS), rng.randbytes(1), data[other : other + 20], b""])
        value = re.compile(rb'(?<==")[^"]*|(?<=>)[^<]+').search(data, place)
        if value and not in_place and rng.random() < 0.5:  # which leaves XML well formed
            data[value.start() : value.end()] = str(rng.choice(_CELLS)).encode()
        else:
            data[place : place + (len(new) if in_place else rng.choice((0, 1, 1, 4, 50)))] = new
    return bytes(data)


def _noise(rng):
    return rng.choice([b"", b"PK\3\4", b"\xd0\xcf\x11\xe0", b"[[", b"<a"]) + rng.randbytes(600)


_MAKERS = [_delimited] * 4 + [_json] * 3 + [_workbook] * 3 + [_xml, _xlsx, _saved_fit, _noise]


def outcome(seed, path, most_seconds=20):
    """How the readers took one seed's file: 'read', 'refused', or a fault with its traceback."""
    rng = random.Random(seed)
    maker = rng.choice(_MAKERS)
    data = maker(rng)
    path.write_bytes(_damaged(data, rng) if rng.random() < 0.3 else data)
    result = "refused"
    for name in {_saved_fit: ["load"], _workbook: ["fit"]}.get(
        maker, ["fit", "conform", "reference"]
    ):
        try:
            with _time_limit(most_seconds):
                READERS[name](path)
            result = "read"
        except (Exception, Hang) as error:
            # A ValueError that does not name the file came from a slip, and not from a check.
            if not (isinstance(error, ValueError) and path.name in str(error)):
                return f"seed {seed}, {name}: {traceback.format_exc(limit=-3)}"
    return result


if __name__ == "__main__":
    seconds = float(sys.argv[1]) if sys.argv[1:] else 200
    seed = int(sys.argv[2]) if sys.argv[2:] else 0
    counts = Counter()
    warnings.simplefilter("error")  # as under pytest
    with tempfile.TemporaryDirectory() as folder:
        while time.process_time() < seconds:
            found = outcome(seed, Path(folder, "fuzzed"))
            if found.startswith("seed"):
                print(found, flush=True)
            counts["fault" if found.startswith("seed") else found] += 1
            seed += 1
    print(f"{counts.total()} files: {dict(counts)}")
    sys.exit(bool(counts["fault"]))
