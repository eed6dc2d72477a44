"""Dates as publishers write them, and the order of day and month."""

from datetime import date

import pytest

from memvasicek.files.dates import parse_date


@pytest.mark.parametrize(
    "text",
    [
        "20190314",
        "14-Mar-19",
        "March 14th, 2019",
        "Thu 2019-03-14 17:00",
        "平成31年3月14日",
        "43538",
    ],
)
def test_ways_of_writing_one_day(text):
    assert parse_date(text, "mdy") == date(2019, 3, 14)
