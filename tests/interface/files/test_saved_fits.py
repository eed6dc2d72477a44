"""The file of saved fits."""

import pytest
from support import ROOT

from memvasicek import Fit, Model


def test_format_1_opens_and_other_files_are_refused(tmp_path):
    stored = ROOT / "tests/data/fit_format_1.json"
    loaded = Fit.load(stored, "2007-12-31")
    assert (round(loaded.rmse_bp, 2), round(loaded.vasicek.rmse_bp, 2)) == (2.24, 21.87)
    assert str(Fit.load(stored).date) == "2008-09-15"
    with pytest.raises(ValueError, match="the nearest: 2005-05-24 and 2007-12-31"):
        Fit.load(stored, "2006-01-01")
    for text, message in (
        ('{"format_version": 2}', "this release reads 1"),
        ("{}", "no 'format_version'"),
        ("[", "not a saved fit"),
    ):
        (tmp_path / "other.json").write_text(text)
        with pytest.raises(ValueError, match=message):
            Model.load(tmp_path / "other.json")
