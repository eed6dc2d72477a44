"""Files that stand for huge tables get an answer or a refusal, under caps on memory and time."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path
from struct import pack

import made_workbooks as made
import pytest
from made_workbooks import STORED, xls_record, xlsb_record, xlsb_row
from point_tables import PLAIN

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the caps")

ONE = (5, pack("<d", 1))  # a cell in xlsb
CURVE = "Date,1Y,2Y,3Y,5Y,7Y,10Y,20Y\n2024-05-14,2.75,2.94,3.05,3.31,3.46,3.6,3.8\n"
PRICE = ("price", "bond", "--maturity", "1", "--fit", "file")
FIT = ("fit", "file", "--fix", "b=0.5,p=0.1,q=0.2")


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    """Run a command on a file named `file`, and return its status and output."""
    folder = tmp_path_factory.mktemp("capped")
    with subprocess.Popen(
        [sys.executable, Path(__file__).with_name("capped.py")],
        cwd=folder,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "MEMVASICEK_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as server:

        def command(content, *arguments):
            (folder / "file").write_bytes(content.encode() if isinstance(content, str) else content)
            print(json.dumps(arguments), file=server.stdin, flush=True)
            return int(server.stdout.readline()), (folder / "output").read_text()

        yield command


def stored(name):
    return lambda: (STORED / name).read_bytes()


def with_false_size(rows, size, sheets=1):
    """An xlsx file whose worksheet says that it unpacks to `size` bytes."""
    data = bytearray(made.xlsx(rows, sheets=sheets))
    entry = data.rindex(b"PK\1\2", 0, data.rindex(b"xl/worksheets/sheet.xml"))
    data[entry + 24 : entry + 28] = pack("<I", size)
    return data


def looped_xls():
    data = bytearray(made.xls(b""))
    data[1024:1028] = pack("<I", 0)  # the directory's sector follows itself
    return data


def diagonal():
    return b"".join(xlsb_row(n, ONE, first=n) for n in range(3000))


ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
PAST_A_LIMIT = {
    "bytes": (lambda: bytes(20_000_001), "limit of 20 MB"),
    "line ends": (lambda: "\r" * 6_000_000, "2,000,000 rows"),
    "commas": (lambda: "," * 6_000_000, "5,000,000 cells"),
    "a long cell": (lambda: "a," + "1" * 6_000_000, "limit (131072)"),
    "json keys": (lambda: "".join(f'{{"k{n}":1}}\n' for n in range(30_000)), "5,000,000 cells"),
    "json values": (lambda: "[[" + "1," * 6_000_000 + "1]]", "5,000,000 cells"),
    "json depth": (lambda: "[" * 1_000_000, "50 levels"),
    "json objects' depth": (lambda: '{"a":' * 200 + "1" + "}" * 200, "50 levels"),
    "json long cell": (lambda: json.dumps({"a": "1" * 200_000}), "131,072 characters"),
    "json shared fields": (
        lambda: json.dumps({f"k{n}": 1 for n in range(5000)} | {"x": [{"a": 1}] * 5000}),
        "5,000,000 cells",
    ),
    "json tables": (lambda: json.dumps({n: [{"a": 1}] for n in range(10_001)}), "10,000 sheets"),
    "xml depth": (lambda: "<a>" * 6_000_000, "50 levels"),
    "xml keys": (
        lambda: "<t>" + "".join(f'<r a="1" k{n}="1"/>' for n in range(9000)) + "</t>",
        "5,000,000 cells",
    ),
    "xml entities": (lambda: f'<!DOCTYPE a [<!ENTITY e0 "x">{ENTITIES}]><a>&e12;</a>', "type decl"),
    "ods repeats": (stored("repeated_cells.ods"), "5,000,000 cells"),
    "ods repeated text": (
        lambda: made.ods(f"<table-cell><p>{'x' * 100_000}</p></table-cell>", 2000),
        "100,000,000 characters",
    ),
    "xlsx shared text": (
        lambda: made.xlsx('<c t="s"><v>0</v></c>' * 2000, f"<si><t>{'x' * 100_000}</t></si>"),
        "100,000,000 characters",
    ),
    "xlsx shared strings": (lambda: made.xlsx("", "<si/>" * 10_000_000), "10,000,000 XML elements"),
    "xlsx sheets": (lambda: made.xlsx("", sheets=10_001), "10,000 sheets"),
    "xlsx one part many times": (
        lambda: with_false_size("", 70_000_000, sheets=3),
        "when unpacked",
    ),
    "xlsx depth": (lambda: made.xlsx("<c>" * 1_000_000), "50 levels"),
    "xlsx long tag": (lambda: made.xlsx(f'<c r="{"A" * 9_000_000}"/>'), "limit of 4 MB"),
    "zip with a false size": (lambda: with_false_size(" " * 1_000_000, 100), "Bad CRC"),
    "zip by bzip2": (lambda: made.zipped(made.xlsx_parts(""), zipfile.ZIP_BZIP2), "compressed in"),
    "xlsb diagonal": (lambda: made.xlsb({"S": (0, diagonal())}), "5,000,000 cells"),
    "xlsb merged": (
        lambda: made.xlsb(
            {"S": (0, xlsb_row(0, ONE))}, after=xlsb_record(176, pack("<4I", 0, 0, 0, 2**32 - 1))
        ),
        "5,000,000 cells",
    ),
    "xls loop": (looped_xls, "form a loop"),
    "xls one section many times": (
        lambda: made.xls(xls_record(1, bytes(60_000)) * 10, sheets=999),
        "when unpacked",
    ),
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_a_file_past_a_limit_is_refused_in_one_line(capped, name):
    make, message = PAST_A_LIMIT[name]
    status, output = capped(make(), *FIT)
    assert (status, output.count("\n")) == (2, 1), output[-300:]
    assert message in output


# Each is read to its end, and only then found to hold no points.
SPARSE = {
    "xlsx": stored("many_far_cells.xlsx"),
    "xlsb": lambda: made.xlsb({"S": (0, xlsb_row(0, ONE) + xlsb_row(2**32 - 1, ONE, first=2**31))}),
    "xls": lambda: made.xls(
        xls_record(0x200, pack("<2I3H", 0, 2**32 - 1, 0, 65_535, 0))  # its dimensions
        + b"".join(xls_record(0x203, pack("<3Hd", n, n, 0, 1)) for n in (0, 65_535)),
        sheets=100,
    ),
    "ods": lambda: made.ods(
        f'<table-cell table:number-columns-repeated="{10**15}"/><table-cell><p>x</p></table-cell>'
    ),
}


@pytest.mark.parametrize("name", SPARSE)
def test_far_cells_cost_nothing(capped, name):
    status, output = capped(SPARSE[name](), "conform", "file")
    assert status == 2 and "no header row" in output, output[-300:]


@pytest.mark.parametrize(
    "make", [stored("one_far_note.xlsx"), lambda: "\r" * 200_000 + CURVE], ids=["note", "returns"]
)
def test_a_legal_file_is_read(capped, make):
    status, output = capped(make(), *FIT)
    assert status == 0 and "7 continuously compounded" in output, output[-300:]


# What a pattern that backtracks, or Unicode's ordering of accents, takes quadratic time on.
RUNS = ("1", "0", "1.", "1 ", "a", "(", "-", "#", "1y", "e1", "_", "\u0301\u0316")


def test_long_cells_take_linear_time(capped):
    cells = [f"{run[-1]}{run * (50_000 // len(run))}!" for run in RUNS]
    long = ",".join(cells)
    for table, arguments in ((CURVE, FIT), (PLAIN, ("reference", "--input", "file"))):
        header, row = table.split()
        status, output = capped(f"{long}\n{header},{long}\n{row},{long}\n", *arguments)
        assert status == 0, output[-300:]
    status, output = capped(f"{header},bond_price\n{row},{cells[0]}\n", "conform", "file")
    assert status == 2 and len(output) < 300, output[-300:]


@pytest.mark.parametrize(
    ("make", "arguments", "message"),
    [
        (lambda: "b" + "," * 9000 + "\n1" * 9000, ("conform", "file"), "5,000,000 cells"),
        (lambda: "1\n" * 9_000_000, ("check", "--file", "file"), "limit of 1000 identities"),
        (
            lambda: "[" + "[]," * 7_000_000,
            PRICE,
            "lists and objects",
        ),
        (lambda: "[" * 1_000_000, PRICE, "not a saved fit"),
    ],
    ids=["short rows of points", "identities", "saved fit", "deep saved fit"],
)
def test_the_limits_of_other_commands(capped, make, arguments, message):
    status, output = capped(make(), *arguments)
    assert status == 2 and message in output, output[-300:]
