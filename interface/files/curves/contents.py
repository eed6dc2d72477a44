"""Telling yields, by their labels, from forward rates, discount factors and other figures."""

from collections import defaultdict
from collections.abc import Sequence

from memvasicek.files.curves import words
from memvasicek.files.curves.labels import Labelled
from memvasicek.files.curves.words import Content, listed


def content_of(series: Labelled) -> Content | None:
    """What the series' own texts, or failing them its title, say that it holds if not yields."""
    named = [content for text in series.texts if (content := words.content_named(text))]
    if named:
        return min(named, key=list(Content).index)
    if any(words.names_quote(text, quote) for text in series.texts for quote in ("zero", "par")):
        return None
    return series.title.content


def yields_among(
    series: list[Labelled], is_asked_for: bool, is_sheet_named: bool, source: str
) -> list[Labelled]:
    """The series that hold yields, as far as their labels say.

    If none does, they are refused, unless the user picked them with --columns or --sheet.
    """
    by_content = defaultdict(list)
    for each in series:
        by_content[content_of(each)].append(each)
    # Beside bank discounts, the other columns are bills too, and reach a year at most.
    if None in by_content and (is_asked_for or Content.BILL_RATES not in by_content):
        return by_content[None]
    content = next(content for content in Content if content in by_content)
    found = by_content[content]
    is_chosen = is_asked_for or (is_sheet_named and found[0].title.content is content)
    # Market data vendors head any quote 'price', so there the figures must decide.
    if content is Content.PRICES or (is_chosen and content is not Content.DISCOUNT_FACTORS):
        return found
    said = next((text for text in found[0].texts if words.content_named(text)), None)
    where = f"{said!r:.50}" if said else "its title"
    advice = "; if some are yields, name them with --columns"
    if content is Content.DISCOUNT_FACTORS:
        advice = ""
    raise ValueError(
        f"{source} is not a yield curve: {where} says that it holds {content.value}{advice}"
    )


def check_measure_is_known(left: list[Labelled], found: list[Labelled], source: str) -> None:
    """Refuse a column that is merely left over, as 'Weight' is beside 'Discount factor'."""
    measures = defaultdict(set)
    for each in filter(lambda each: each.dates, found):
        measures[each.sheet.source].add(each.measure)
    if not any(len(measures[x.sheet.source]) < 2 or words.names_yields(x.measure) for x in left):
        names = listed(sorted(measures[left[0].sheet.source]))
        raise ValueError(f"{source}: which of {names} has the yields? Name it with --columns")


def warning_about(series: Sequence[Labelled]) -> str | None:
    """What to tell the user if the series that they asked for say that they are not yields."""
    content = next(filter(None, map(content_of, series)), None)
    return f"Warning, these are labelled as {content.value}, not yields." if content else None
