"""How the result of `conform` reads: in pytest, as text and as HTML."""

import math
import re

import pytest

from memvasicek import conform

HOSTILE = "<script>alert(1)</script>\n\x1b[2J"


@pytest.fixture(scope="module")
def result():
    def C(b, tau):
        if b > 30:
            raise ValueError(HOSTILE)
        return -math.expm1(-b * tau) / b if b else tau

    return conform(C, "C")


def test_pytest_shows_the_summary_whole(result):
    with pytest.raises(AssertionError) as failure:
        assert result
    assert repr(result) in str(failure.value) and "Try C(b=" in repr(result)
    with pytest.raises(AssertionError, match=r"^FAILED: \d+ of \d+ results(.|\n)*Simplest failure"):
        result.assert_passed()


def test_the_users_text_stays_text(result):
    assert "\x1b" not in str(result) and "<script>alert(1)</script>" in str(result)
    page = result._repr_html_()
    assert "&lt;script&gt;" in page
    assert set(re.findall(r"<(\w+)", page)) <= {
        "div",
        "p",
        "code",
        "strong",
        "ul",
        "li",
        "table",
        "tr",
        "th",
        "td",
    }


def test_a_pass_says_what_it_did_not_see():
    row = {"kappa": 1, "theta": 0, "sigma": 0, "r0": 0, "T": 1, "price": 1, "note": "mine"}
    result = conform([row])
    assert result.assert_passed() is None
    assert "Not graded: p ≠ 0, t > 0, r0 < 0, kappa < 0.001, which no graded row has." in repr(
        result
    )
    assert result.notes == ["Ignored columns: note"]
