"""Tables in XML, such as the Treasury's feed."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers.expat import ExpatError

from memvasicek.files.sheets.budget import Budget
from memvasicek.files.sheets.cells import rows_of_records, text_cell
from memvasicek.files.sheets.table import Sheet
from memvasicek.files.sheets.xml_stream import local_name, new_parser

_XML_START = re.compile(r"\s*<[?!\w]")


@dataclass(slots=True)
class _OpenElement:
    attributes: dict[str, str]
    text: list[str] = field(default_factory=list)
    fields: dict[str, str] = field(default_factory=dict)  # the text of its childless children
    has_children: bool = False


def is_xml(text: str) -> bool:
    """Whether the text starts as XML does."""
    return bool(_XML_START.match(text))


def read(text: str, path: Path, budget: Budget) -> Sheet:
    """The table whose rows are the kind of element that holds the most values."""
    try:
        records_by_tag = _records_by_tag(text, budget)
    except ExpatError as error:
        raise ValueError(f"{path} is a web page, or XML that cannot be read: {error}") from None
    values_held: Counter[str] = Counter()
    for tag, records in records_by_tag.items():
        values_held[tag] = sum(sum(map(bool, each.values())) for each in records if len(each) > 1)
    if not values_held:
        raise ValueError(f"{path} is XML, but has no table")
    ((tag, _),) = values_held.most_common(1)
    return Sheet(str(path), rows_of_records(records_by_tag[tag], budget))


def _records_by_tag(text: str, budget: Budget) -> dict[str, list[dict[str, str]]]:
    """Each element's fields: its childless children or, if it has none, its attributes."""
    records_by_tag = defaultdict(list)
    stack = [_OpenElement({})]

    def start(_: str, attributes: dict[str, str]) -> None:
        budget.nesting.check(len(stack))
        stack[-1].has_children = True
        stack.append(_OpenElement(attributes))

    def end(tag: str) -> None:
        element = stack.pop()
        if not element.has_children:
            stack[-1].fields[tag] = "".join(element.text)
        if fields := element.fields or element.attributes:
            budget.rows.spend(1)
            budget.cells.spend(len(fields))
            named = ((name, x) for name, x in fields.items() if not name.startswith("xmlns"))
            records_by_tag[tag].append({local_name(name): text_cell(x) for name, x in named})

    parser = new_parser()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda characters: stack[-1].text.append(characters)
    parser.Parse(text.lstrip(), True)  # given text, it ignores the encoding that is declared
    return records_by_tag
