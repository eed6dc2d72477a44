"""Workbooks put together from their parts, for what no library will write."""

import io
import zipfile
from struct import pack

from support import ROOT

# `kinds.*` were saved by LibreOffice 7.4, and the others there by openpyxl or by hand.
STORED = ROOT / "tests/data/workbooks"

_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def zipped(parts, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, method, 1)
    return out.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _links(*targets):
    links = (
        f'<Relationship Id="rId{n}" Type="{_OFFICE}/{kind}" Target="{target}"/>'
        for n, (kind, target) in enumerate(targets)
    )
    namespace = "http://schemas.openxmlformats.org/package/2006/relationships"
    return f'<Relationships xmlns="{namespace}">{"".join(links)}</Relationships>'


def xlsx_parts(rows, strings="", settings="", sheets=1):
    """`rows` is the XML of one worksheet, which all the sheets are."""
    listed = "".join(f'<sheet name="S{n}" r:id="rId0"/>' for n in range(sheets))
    return {
        "xl/workbook.xml": f"<workbook>{settings}<sheets>{listed}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _links(("worksheet", "worksheets/sheet.xml")),
        "xl/worksheets/sheet.xml": f"<worksheet><sheetData>{rows}</sheetData></worksheet>",
        "xl/sharedStrings.xml": f"<sst>{strings}</sst>",
    }


def xlsx(*arguments, **options):
    return zipped(xlsx_parts(*arguments, **options))


def ods(cells, repeats=1):
    row = f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>'
    return zipped({"content.xml": f'<table:table table:name="S">{row}</table:table>'})


def _varint(number):
    return bytes([number]) if number < 128 else bytes([number % 128 + 128]) + _varint(number // 128)


def xlsb_record(kind, body=b""):
    return _varint(kind) + _varint(len(body)) + body


def wide(text):
    return pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb_row(row, *cells, first=0):
    """Each cell is the kind of its record, its value's bytes, and perhaps its style."""
    records = (
        xlsb_record(kind, pack("<II", column, *(style or [0])) + value)
        for column, (kind, value, *style) in enumerate(cells, first)
    )
    return xlsb_record(0, pack("<I13x", row)) + b"".join(records)


def xlsb(sheets, strings=(), formats=(0,), after=b""):
    """`sheets` has the state and the rows of each, by name. A format is an id or a code."""
    record = xlsb_record
    listed = b"".join(
        record(156, pack("<II", state, n + 1) + wide(f"rId{n}") + wide(name))
        for n, (name, (state, _)) in enumerate(sheets.items())
    )
    codes = {164 + n: code for n, code in enumerate(formats) if isinstance(code, str)}
    ids = [164 + n if isinstance(code, str) else code for n, code in enumerate(formats)]
    styles = [
        record(615, pack("<I", len(codes))),
        *(record(44, pack("<H", key) + wide(code)) for key, code in codes.items()),
        record(616) + record(617, pack("<I", len(ids))),
        *(record(47, pack("<HH12x", 0, key)) for key in ids),
        record(618),
    ]
    texts = b"".join(record(19, b"\0" + wide(text)) for text in strings)
    counts = pack("<II", len(strings), len(strings))
    start = record(129) + record(148, pack("<4I", 0, 9, 0, 9)) + record(145)
    parts = {
        f"xl/worksheets/{n}.bin": start + rows + record(146) + after + record(130)
        for n, (_, rows) in enumerate(sheets.values())
    }
    return zipped(
        {
            "_rels/.rels": _links(("officeDocument", "xl/workbook.bin")),
            "xl/_rels/workbook.bin.rels": _links(*(("worksheet", name[3:]) for name in parts)),
            "xl/workbook.bin": record(131) + record(143) + listed + record(144) + record(132),
            "xl/styles.bin": b"".join(styles),
            "xl/sharedStrings.bin": record(159, counts) + texts + record(160),
            **parts,
        }
    )


def kinds_xlsb():
    """The cells of the stored `kinds.*`, in the format that LibreOffice cannot save."""
    formula = bytes(10)

    def text(characters):
        return 6, wide(characters)

    def number(value, style=0):
        return 5, pack("<d", value), style

    rows = [
        [text("errors"), (3, b"\x07"), *((11, bytes([x]) + formula) for x in (42, 15, 23, 29))],
        [
            (7, pack("<I", 0)),
            (9, pack("<d", 0.25) + formula),
            (8, wide("text") + formula),
            (8, wide("") + formula),
            (10, b"\1" + formula),
        ],
        [
            text("numbers"),
            number(0.1),
            (2, pack("<i", -3 << 2 | 2)),
            *map(number, (123456789.125, 1e-300)),
            (2, pack("<i", 275 << 2 | 3)),
        ],
        [text("truths"), (4, b"\1"), (4, b"\0")],
        [
            text("times"),
            number(45426, 1),
            number(45426.6875, 2),
            number(25 / 48, 3),
            number(1.5, 4),
        ],
        [text("percent"), number(0.0276, 5), number(0.00001, 5), number(2.76, 6)],
        list(map(text, ("text", " 10年 ", "Échéance", "a  b", "1,5"))),
        [text("merged title")],
        [text("merged"), number(5), (1, b""), text("down")],
        [text("merged")],
    ]
    merged = ((7, 7, 0, 2), (8, 9, 1, 2), (8, 9, 3, 3))
    long_rows = (xlsb_row(n, (7, pack("<I", n + 1))) for n in range(3))
    return xlsb(
        {
            "Kinds": (0, b"".join(xlsb_row(n, *cells) for n, cells in enumerate(rows))),
            "Kinds, old": (2, xlsb_row(0, text("stale"))),
            "Long": (0, b"".join(long_rows)),
        },
        ["results", *LONG_TEXTS],
        (0, 14, "yyyy-mm-dd h:mm", 21, "[hh]:mm:ss", "0.0%", '0.00"% a day"'),
        b"".join(xlsb_record(176, pack("<4I", *area)) for area in merged),
    )


# Long enough to be split between the records of an xls file.
LONG_TEXTS = [(first + "x" * 99) * 60 + str(n) for n, first in enumerate("é年é")]


def xls_record(kind, body=b""):
    return pack("<HH", kind, len(body)) + body


def xls(cells, settings=b"", version=0x600, sheets=1):
    """`cells` are the records of one worksheet, which all the sheets are."""
    name = b"\1\0S" if version == 0x600 else b"\1S"
    head = xls_record(0x809, pack("<HH12x", version, 5)) + settings
    start = len(head) + sheets * (10 + len(name)) + 4
    head += sheets * xls_record(0x85, pack("<IH", start, 0) + name) + xls_record(10)
    return compound(head + xls_record(0x809, pack("<HH12x", version, 16)) + cells + xls_record(10))


def compound(stream, name="Workbook"):
    """A compound file: a sector for the directory, then the table's, then the stream's."""
    end, free = 0xFFFFFFFE, 0xFFFFFFFF
    count = max(8, -(-len(stream) // 512))
    tables = count // 126 + 1
    first = 1 + tables
    following = [end, *[0xFFFFFFFD] * tables, *range(first + 1, first + count), end]

    def entry(title, kind, child, start, size):
        title = title.encode("utf-16-le")
        return pack(
            "<64sHBB3I36xIQ", title, len(title) + 2, kind, 1, free, free, child, start, size
        )

    header = bytes.fromhex("d0cf11e0a1b11ae1") + pack("<16x5H10x", 62, 3, 0xFFFE, 9, 6)
    header += pack("<8I", tables, 0, 0, 4096, end, 0, end, 0)
    header += pack(f"<{tables}I", *range(1, first))
    directory = entry("Root Entry", 5, 1, end, 0) + entry(name, 2, free, first, 512 * count)
    return (
        header.ljust(512, b"\xff")
        + directory.ljust(512, b"\0")
        + pack(f"<{len(following)}I", *following).ljust(512 * tables, b"\xff")
        + stream.ljust(512 * count, b"\0")
    )
