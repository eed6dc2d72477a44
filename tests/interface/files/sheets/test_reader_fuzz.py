"""Any bytes give a table or a refusal."""

import itertools
import signal
from collections import Counter

import pytest
from reader_fuzzer import outcome

from memvasicek.files.sheets import delimited, workbooks
from memvasicek.files.sheets.workbooks import xlsb

pytestmark = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="it needs a CPU timer")

SEEDS = range(500)


def test_damaged_files_are_read_or_refused(tmp_path):
    counts = Counter(outcome(seed, tmp_path / "fuzzed") for seed in SEEDS)
    assert counts.keys() == {"read", "refused"}, "\n".join(counts)
    assert counts["read"] > len(SEEDS) / 5  # so the damage is mild enough to reach the last checks


@pytest.mark.parametrize(
    ("module", "name", "fault", "symptom"),
    [
        (workbooks, "_BAD_RECORD", (), "Error"),
        (
            delimited,
            "_guess_delimiter",
            lambda lines: min(filter(str.isdigit, lines)),
            "ValueError",
        ),
        (xlsb, "_varint_at", lambda *_: all(n >= 0 for n in itertools.count()), "Hang"),
    ],
    ids=["an error that escapes", "a slip that looks like a refusal", "an endless loop"],
)
def test_a_planted_fault_is_found(tmp_path, monkeypatch, module, name, fault, symptom):
    monkeypatch.setattr(module, name, fault)
    assert any(symptom in outcome(seed, tmp_path / "fuzzed", most_seconds=0.2) for seed in SEEDS)
