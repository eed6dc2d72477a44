"""Choosing the sheet, and the series, that make one curve of yields."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from memvasicek.files.curves import contents, words
from memvasicek.files.curves.labels import Labelled, Table
from memvasicek.files.curves.maturities import LONGEST_YEARS, Clarity
from memvasicek.files.curves.words import listed

_T = TypeVar("_T")


def choose_tables(tables: list[Table], quote: str, columns: str, source: str) -> list[Table]:
    """Of a workbook's tables: the one of yields that reaches furthest, or one for each maturity."""
    tables = _preferring(tables, lambda table: bool(_matching(table.series, columns)))
    tables = _preferring(
        tables, lambda table: any(not contents.content_of(each) for each in table.series)
    )
    reach = [{each.label.years for each in table.series} for table in tables]
    if all(len(years) == 1 for years in reach) and len(set().union(*reach)) == len(tables):
        return tables

    tables = _preferring(tables, lambda table: len({x.label.years for x in table.series}) > 2)
    tables = _preferring(tables, lambda table: words.names_quote(table.block.sheet.name, quote))
    longest = max(map(_longest_maturity, tables))
    tables = [table for table in tables if _longest_maturity(table) == longest]
    if len(tables) > 1:
        names = listed([table.block.sheet.name for table in tables])
        raise ValueError(f"{source} has curves on the sheets {names}: choose one with --sheet")
    return tables


def _longest_maturity(table: Table) -> float:
    years = (each.label.years for each in table.series)
    return max((each for each in years if each <= LONGEST_YEARS), default=0)


def _preferring(items: list[_T], is_better: Callable[[_T], bool]) -> list[_T]:
    """The items that are better, or all of them if none is."""
    return [item for item in items if is_better(item)] or items


def choose_series(
    series: list[Labelled], quote: str, columns: str, is_sheet_named: bool, source: str
) -> list[Labelled]:
    """The series of one curve. What is not yields is taken only if the user has asked for it."""
    matching = _matching(series, columns)
    if not matching:
        raise ValueError(f"{source} has no {columns!r:.40} for --columns among {_names(series)}")
    series = _without_strays(contents.yields_among(matching, bool(columns), is_sheet_named, source))
    if not columns:
        contents.check_measure_is_known(series, matching, source)

    # While two series compete for a maturity, each of these in turn may settle it.
    preferences: list[Callable[[list[Labelled]], list[Labelled]]] = [
        lambda among: _preferring(among, lambda each: _is_named_exactly(each, columns)),
        lambda among: _preferring(among, lambda each: words.names_yields(each.measure)),
        lambda among: _named_for(among, quote),
        lambda among: _preferring(among, _is_nominal),
        _without_lone_series,
    ]
    while rivals := _rivals(series):
        if not preferences:
            raise ValueError(
                f"{source} has several curves ({_differences(rivals)}): choose one with --columns"
            )
        series = preferences.pop(0)(series)
    return series


def _named_for(series: list[Labelled], quote: str) -> list[Labelled]:
    """The series that say 'spot' or 'par', as --quote asks, in a text that not all of them have."""
    said = {each: {each.label.family, *each.texts} - {each.name} for each in series}
    shared = set.intersection(*said.values())
    return _preferring(
        series, lambda each: any(words.names_quote(text, quote) for text in said[each] - shared)
    )


def _is_nominal(series: Labelled) -> bool:
    return not any(map(words.names_real_yields, series.texts))


def _without_lone_series(series: list[Labelled]) -> list[Labelled]:
    """The series without any that has just one maturity, if another family is a whole curve."""
    sizes = _family_sizes(series)
    has_curve = max(sizes.values()) >= 3
    return [each for each in series if sizes[each.label.family] > 1 or not has_curve]


def _terms(columns: str) -> list[str]:
    return [term.strip() for term in columns.lower().split(",") if term.strip()]


def _matching(series: list[Labelled], columns: str) -> list[Labelled]:
    """The series that have every term of --columns in one of their texts, or else their title."""
    terms = _terms(columns)

    def has_terms(texts: Iterable[str]) -> bool:
        text = "\n".join(texts).lower()
        return all(term in text for term in terms)

    by_texts = [each for each in series if has_terms([each.label.family, *each.texts])]
    titles = {text for text in {each.title.text for each in series} if has_terms([text])}
    return by_texts or [each for each in series if each.title.text in titles]


def _is_named_exactly(series: Labelled, columns: str) -> bool:
    """Whether the terms of --columns are whole words of the series' texts: AA is not AAA."""
    text = f" {' '.join(map(words.plain, [series.label.family, *series.texts]))} "
    return all(f" {words.plain(term)} " in text for term in _terms(columns))


def _family_sizes(series: Iterable[Labelled]) -> dict[str, int]:
    """How many maturities each family has. DGS1 and DGS10 are of one family."""
    years = defaultdict(set)
    for each in series:
        years[each.label.family].add(each.label.years)
    return {family: len(found) for family, found in years.items()}


def _without_strays(series: list[Labelled]) -> list[Labelled]:
    """The series without empty ones, or one or two codes that merely end in a number, as SP500."""
    series = _preferring(series, lambda each: bool(each.dates))
    sizes = _family_sizes(series)
    clear = {each.label.family for each in series if each.label.clarity != Clarity.CODE}
    return _preferring(
        series, lambda each: each.label.family in clear or sizes[each.label.family] >= 3
    )


def _rivals(series: Iterable[Labelled]) -> list[Labelled]:
    """Series for one maturity that cannot be parts of one history; none if there are none."""
    by_maturity = defaultdict(list)
    for each in series:
        by_maturity[each.label.years].append(each)
    for group in by_maturity.values():
        if len({each.label.family for each in group}) > 1:
            return group
        days = [(id(each.sheet), date) for each in group for date in each.dates]
        if len(set(days)) < len(days) and len({each.name for each in group}) < len(group):
            return group
    return []


def _differences(rivals: Sequence[Labelled]) -> str:
    """The shortest texts that tell rivals apart, for a message."""
    levels = [list(dict.fromkeys(texts)) for texts in zip(*(x.texts for x in rivals), strict=False)]
    telling = [texts for texts in levels if len(texts) > 1]
    if not telling:
        return _names(rivals)
    return listed(max(telling, key=lambda texts: (len(texts), -max(map(len, texts)))))


def _names(series: Iterable[Labelled]) -> str:
    return listed(list(dict.fromkeys(each.measure or each.name for each in series)))
