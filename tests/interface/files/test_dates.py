"""Dates as publishers write them, and the order of day and month."""

from datetime import date

import pytest

from memvasicek.files.dates import order_of, parse_date


@pytest.mark.parametrize(
    "text",
    [
        "20190314",
        "14-Mar-19",
        "March 14th, 2019",
        "Thu 2019-03-14 17:00",
        "平成31年3月14日",
        "43538",
        "14. März 2019",
        "14 de marzo de 2019",
        "2019년 3월 14일",
        "1552521600000",
    ],
)
def test_ways_of_writing_one_day(text):
    assert parse_date(text, "mdy") == date(2019, 3, 14)


@pytest.mark.parametrize("text", ["2019-07", "2019M07", "201907", "July 2019", "juil. 2019"])
def test_a_month_is_its_first_day(text):
    assert parse_date(text, "mdy") == date(2019, 7, 1)


@pytest.mark.parametrize(
    ("short", "long", "day"),
    [
        ("S49.9.24", "昭和49年9月24日", date(1974, 9, 24)),
        ("S64.1.7", "昭和64年1月7日", date(1989, 1, 7)),  # the last day of Showa
        ("H1.1.8", "平成元年1月8日", date(1989, 1, 8)),
        ("H31.4.30", "平成31年4月30日", date(2019, 4, 30)),  # the last day of Heisei
        ("R1.5.1", "令和元年5月1日", date(2019, 5, 1)),
        ("R6.2.29", "令和6年2月29日", date(2024, 2, 29)),
    ],
)
def test_japanese_eras(short, long, day):
    assert parse_date(short, "mdy") == parse_date(long, "dmy") == day


@pytest.mark.parametrize(
    ("cells", "days"),
    [
        (["01.02.2019", "04.02.2019"], [date(2019, 2, 1), date(2019, 2, 4)]),
        (["1.2.19"], [date(2019, 2, 1)]),
        (["01.02.2019", "01.14.2019"], [date(2019, 1, 2), date(2019, 1, 14)]),
        (["01/02/2019", "14/02/2019"], [date(2019, 2, 1), date(2019, 2, 14)]),
        (["01/02/2019", "01/14/2019"], [date(2019, 1, 2), date(2019, 1, 14)]),
        (["2019.02.01"], [date(2019, 2, 1)]),
    ],
)
def test_with_dots_the_day_is_first_unless_another_date_shows_otherwise(cells, days):
    order = order_of(cells, "file")
    assert [parse_date(cell, order) for cell in cells] == days
