"""Encodings: stated, evident or guessed, and never garbled without a word."""

from pathlib import Path

import pytest
from point_tables import PLAIN, rows_of

from memvasicek.files.text import decode

FIGURES = "\n2024-05-14,2.75,2.94,3.09,3.31,3.45" * 2000
GUESSED = [
    ("gb18030", "日期,1年,2年,3年,5年,10年"),
    ("gb18030", "中债国债收益率曲线\n日期,3月,6月,1年,3年"),
    ("gb18030", "Date," + ",".join(f"{n}年" for n in range(1, 31))),
    ("cp932", "基準日,1年,2年,3年,5年"),
    ("cp932", "Date,1年,2年,5年"),
    ("euc_jp", "基準日,1年,2年,3年"),
    ("cp950", "公債殖利率曲線\n日期,3個月,1年"),
    ("cp949", "국고채 수익률\n날짜,3개월,1년,2년"),
    ("cp1251", "Дата;1 год;2 года;5 лет;10 лет"),
    ("cp1250", "Datum;1 měsíc;3 měsíce;1 rok"),
    ("cp1252", "Fecha;3 meses;1 año;2 años;5 años"),
    ("cp1252", "Courbe au 14 février 2024\nÉchéance;Taux"),
    ("cp1252", "Échéance à un an,für zwei Jahre"),
    ("cp1252", "Fälligkeit;Rendite"),
    ("cp1252", "Yields © Bank – daily"),
    ("cp1252", "Date;1\xa0Y;2\xa0Y;1\xa0234,5"),
    ("cp1253", "Ημερομηνία;1 έτος;2 έτη"),
    ("cp874", "วันที่,1 ปี,2 ปี"),
]


@pytest.mark.parametrize(("encoding", "header"), GUESSED, ids=range(len(GUESSED)))
def test_a_code_page_is_found_from_a_header_alone_and_is_named(encoding, header):
    for text in (header, header + FIGURES, FIGURES + "\n" + header):
        found, (note,) = decode(text.encode(encoding), Path("f"))
        assert found == text
        assert "a guess that gives" in note and "--encoding" in note


def test_a_doubt_about_a_maturity_is_refused_and_the_flag_settles_it():
    text = "Getiri eğrisi\nDate;1 yıl;2 yıl"
    with pytest.raises(ValueError, match=r"'1 yıl' .* name its encoding with --encoding"):
        decode(text.encode("cp1254"), Path("f"))
    assert decode(text.encode("cp1254"), Path("f"), "windows-1254") == (text, ())


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "iso2022_jp"]
)
def test_what_is_evident_needs_no_note(encoding):
    assert decode("Date,1年\r\r\n2,3\r4\r\n".encode(encoding), Path("f")) == (
        "Date,1年\n2,3\n4\n",
        (),
    )


def test_a_file_that_states_its_encoding_is_believed():
    xml = "<?xml version='1.0' encoding='ISO-8859-9'?><a>1 yıl</a>"
    assert decode(xml.encode("iso-8859-9"), Path("f")) == (xml, ())
    assert decode("1年".encode("utf-16"), Path("f"), "cp1252").text == "1年"


def test_a_guess_is_shown_and_can_be_corrected(run):
    text = PLAIN.replace("rate", "rate,note").replace("0.025", "0.025,Fälligkeit")
    Path("p").write_bytes(text.encode("cp1252"))
    assert "read as cp1252, a guess that gives 'Fälligkeit'" in run("reference", "--input", "p").err
    Path("p").write_bytes(text.encode("cp437"))
    result = run("reference", "--input", "p", "--encoding", "cp437")
    assert (rows_of(result.out)[0]["note"], result.err) == ("Fälligkeit", "")


@pytest.mark.parametrize("command", ["fit", "conform", "reference --input", "check --file"])
def test_every_command_that_reads_text_takes_the_flag(refused, command):
    Path("f").write_bytes(b"a\n\xe9")
    words = (*command.split(), "f", "--encoding")
    assert "line 2: it is not text in utf-8" in refused(*words, "utf-8")
    assert "'klingon' is not known" in refused(*words, "klingon")
    assert "'hex' is not known" in refused(*words, "hex")
