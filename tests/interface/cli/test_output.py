"""Where results go, what they may hold, and the status when they cannot be written."""

import io
import os
import re
import subprocess
import sys
import unicodedata
from pathlib import Path

import pytest
from support import BOND, flags

from memvasicek.cli import output, streams
from memvasicek.numerics.reference import certified

VALUE = ["reference", "C", "--b", "1", "--maturity", "2"]
DIGITS = "0.864664716763387308106000505028\n"
FIT = ["fit", "curve.csv", "--fix", "sigma=0.01,p=0.1,q=0.1"]
FAILS = ["conform", "wrong.csv"]
HOSTILE = "\x1b[2J\x07\x9b\u202e"
SPELLED_OUT = r"\x1b[2J\x07\x9b\u202e"


@pytest.fixture(autouse=True)
def inputs(run):
    Path("wrong.csv").write_text("quantity,b,maturity,value\nC,1,2,0.5\n")
    Path("curve.csv").write_text("Date,1Y,2Y,5Y,10Y\n2024-01-02,3.0,3.2,3.5,3.7\n")


def shell(script, **environment):
    """Run a script in which `ours` is our command, in a real process. Output is buffered."""
    settings = {name: x for name, x in os.environ.items() if name != "PYTHONUNBUFFERED"}
    script = f'ours() {{ "{sys.executable}" -m memvasicek "$@"; }}; {script}'
    return subprocess.run(
        ["sh", "-c", script], env=settings | environment, capture_output=True, text=True
    )


@pytest.fixture
def closed_pipe():
    source, sink = os.pipe()
    os.close(source)
    with io.TextIOWrapper(io.FileIO(sink, "w"), write_through=True) as pipe:
        yield pipe


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize(
    "command",
    [
        VALUE,
        FAILS,
        FIT,
        ["price", "bond", "--maturity", "2", *flags(**BOND, rate="0.03")],
        ["verify", "--list"],
        ["--version"],
        ["--help"],
        ["fit", "--help"],
    ],
    ids=lambda command: " ".join(command[:2]),
)
def test_a_closed_pipe_is_no_verdict(run, monkeypatch, closed_pipe, command, unbuffered):
    monkeypatch.setenv("PYTHONUNBUFFERED", unbuffered)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", closed_pipe)
        result = run(*command)
    assert result.status == 141 and "memvasicek:" not in result.err


def test_an_out_whose_reader_has_left(run, closed_pipe):
    assert run(*VALUE, "--out", f"/dev/fd/{closed_pipe.fileno()}").status == 141


def test_files_are_written_although_the_reader_has_left(run, monkeypatch, closed_pipe):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", closed_pipe)
        assert run(*FIT, "--out", "fit.json", "--plot", "fit.svg").status == 141
    assert Path("fit.json").exists() and Path("fit.svg").exists()


def test_lost_remarks_change_no_status(run, monkeypatch, closed_pipe):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", closed_pipe)
        assert [run(*each).status for each in (FIT, FAILS, ["reference", "x"])] == [0, 1, 2]


@pytest.mark.parametrize(
    ("redirection", "cause"), [(">/dev/full", "No space left"), (">&- <&-", "Bad file descriptor")]
)
def test_standard_output_that_is_full_or_closed(redirection, cause):
    result = shell(f"ours conform wrong.csv {redirection}")
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert result.stderr.startswith(f"memvasicek: standard output: {cause}")


def test_standard_error_that_is_full_or_closed():
    result = shell("ours reference x 2>&-; echo $?; ours reference x 2>/dev/full; echo $?")
    assert result.stdout == "2\n2\n"


def test_a_short_write_is_noticed_without_a_buffer():
    script = f"ulimit -f 1; ours {' '.join(VALUE)} --digits 3000 > cut"
    result = shell(script, PYTHONUNBUFFERED="1", PYTHONDONTWRITEBYTECODE="1")
    assert (result.returncode, result.stderr) == (
        2,
        "memvasicek: standard output: File too large\n",
    )


def test_a_log_is_appended_to():
    Path("log").write_text("earlier\n")
    Path("stdout").symlink_to("/dev/stdout")
    result = shell(f"for out in stdout log; do ours {' '.join(VALUE)} --out $out >> log; done")
    assert (result.returncode, Path("log").read_text()) == (0, f"earlier\n{DIGITS}{DIGITS}")


def test_a_dash_is_standard_output(run, refused):
    assert run(*VALUE, "--out", "-").out == DIGITS
    for more in ([], ["--json"], ["--all"]):
        assert len(run(*FIT, "--out", "-", *more).json()["fits"]) == 1
    for name in ("-", "/dev/stdout"):
        assert run("conform", "--template", name).out.count("\n") > 100
    for command in (["export", "c"], ["verify"]):
        assert "must name a folder" in refused(*command, "--out", "-")
    assert not Path("-").exists()


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
def test_an_input_is_not_replaced(refused, link):
    Path("points.csv").write_text("# From the desk\nb,maturity\n1,2\n")
    link(Path("curve.svg"), "curve.csv")
    link(Path("link.csv"), "points.csv")
    for flag in ("--out", "--plot"):
        assert "would replace the input curve.csv" in refused(*FIT, flag, "curve.svg")
    assert "would replace the output" in refused(*FIT, "--out", "x.svg", "--plot", "./x.svg")
    fill = ["reference", "C", "--input", "points.csv"]
    assert "would replace the input" in refused(*fill, "--out", "link.csv")


def test_a_bare_table_is_filled_in_in_place(run):
    Path("points.csv").write_text("desk,b,maturity\nrates,1,2\n")
    assert run("reference", "C", "--input", "points.csv", "--out", "points.csv").status == 0
    assert f"rates,1,2,C,{DIGITS.strip()}" in Path("points.csv").read_text()


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ([*VALUE, "--out", "kept"], "kept"),
        ([*FIT, "--out", "kept"], "kept"),
        ([*FIT, "--plot", "kept.svg"], "kept.svg"),
        (["verify", "--out", "."], "verification.html"),
    ],
)
def test_a_read_only_output_is_refused_before_any_work(refused, command, name):
    Path(name).touch(0o444)
    assert refused(*command) == f"memvasicek: {name}: the file is read-only\n"


@pytest.mark.parametrize(
    ("error", "status"),
    [(KeyError(HOSTILE), 70), (RuntimeError(HOSTILE), 70), (EOFError(), 70), (MemoryError(), 3)],
)
def test_an_unexpected_error_is_no_verdict(run, monkeypatch, error, status):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(certified, "enclose", fail)
    result = run(*VALUE)
    assert (result.status, "Traceback" in result.err) == (status, status == 70)
    assert "\x1b" not in result.err


def test_every_control_character_is_spelled_out():
    reordering = {"LRE", "RLE", "PDF", "LRO", "RLO", "LRI", "RLI", "FSI", "PDI"}
    for character in map(chr, range(0x10000)):
        category, direction = unicodedata.category(character), unicodedata.bidirectional(character)
        if category in ("Cc", "Cs", "Zl", "Zp") or direction in reordering:
            assert output.printable(character).isprintable()
    assert streams.escaped("σ\t金利 תשואה\n") == "σ\t金利 תשואה\n"


def test_a_plain_print_in_a_command_is_safe(run, monkeypatch):
    def chatter(*_, **__):
        print(HOSTILE)
        print(HOSTILE, file=sys.stderr)
        output.table([HOSTILE], [[HOSTILE]])
        raise ValueError(f"{HOSTILE}\nproved")

    monkeypatch.setattr(certified, "enclose", chatter)
    result = run(*VALUE)
    assert result.out.count(SPELLED_OUT) == 3
    assert result.err == f"{SPELLED_OUT}\nmemvasicek: {SPELLED_OUT} proved\n"


def test_names_and_arguments_are_echoed_safely(refused):
    for command in (
        ["fit", HOSTILE],
        [HOSTILE],
        ["fit", f"--{HOSTILE}"],
        ["conform", "\udcff\x1b"],
    ):
        assert refused(*command).removesuffix("\n").isprintable()


def test_cells_are_exact_in_a_file_and_harmless_elsewhere(run, monkeypatch):
    Path("points.csv").write_text(f"desk,b,maturity\nx{HOSTILE}x,1,2\n", encoding="utf-8")
    fill = ["reference", "C", "--input", "points.csv"]
    printed = run(*fill)
    assert SPELLED_OUT in printed.out and "spelled out" in printed.err
    assert run(*fill, "--json").json()["rows"][0]["desk"] == f"x{HOSTILE}x"
    run(*fill, "--out", "named.csv")
    with Path("redirected.csv").open("w", encoding="utf-8") as file, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", file)
        run(*fill)
    for name in ("named.csv", "redirected.csv"):
        assert HOSTILE in Path(name).read_text(encoding="utf-8")


def test_our_own_colours_reach_the_terminal(run, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    printed = run(*FIT).out
    assert "\x1b[" in printed and r"\x1b" not in printed
    help = run("fit", "--help")
    assert help.status == 0 and "--plot" in re.sub("\x1b.*?m", "", help.out)
    assert r"\x1b" not in help.out
