"""Tables in JSON, in the shapes that pandas, R and web services write.

Every shape is turned into records. Those found under the same keys make one sheet.
"""

import datetime
import json
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from memvasicek.files.dates import is_date
from memvasicek.files.numerals import Numeral, is_number
from memvasicek.files.sheets.budget import Budget, OverLimit
from memvasicek.files.sheets.cells import filled_rows, rows_of_records, text_cell, truth_cell
from memvasicek.files.sheets.table import Sheet

_JSON_START = re.compile(r'\s*+(\[\s*+\[|(\[\s*+)?\{\s*+")')
_NOT_SPACE = re.compile(r"\S")
_NAMES_COLUMNS = re.compile(r"col(umn)?s?_?(names)?|head(er|ing)s?|fields", re.IGNORECASE)
_NAMES_ROWS = re.compile(r"index|row_?names", re.IGNORECASE)
_MILLISECONDS = re.compile(r"-?[1-9][0-9]{2,7}00000")
_MILLISECONDS_A_DAY = 86_400_000
_LONGEST_SHARED_TEXT = 60  # characters. A longer text beside a table is a description

_Object = Mapping[str, Any]
_Keys = tuple[str, ...]
_Rows = Iterator[Iterable[tuple[str, Any]]]  # each as pairs of a heading and a value


class _Record(NamedTuple):
    """A row, and where it is."""

    keys: _Keys  # those that lead to its table
    fields: dict[str, str]
    groups: _Keys = ()  # the keys of the inner objects that its fields were taken from
    has_header: bool = True


def is_json(text: str) -> bool:
    """Whether the text starts as a table in JSON does. A title such as [Draft] does not."""
    return bool(_JSON_START.match(text))


def read(text: str, path: Path, budget: Budget) -> list[Sheet]:
    """The tables in JSON, or in lines of JSON. Several are named by the keys that lead to them."""
    budget.cells.check(text.count(","))
    budget.rows.check(text.count("[") + text.count("{"))
    tables = defaultdict(list)
    try:
        for value in _top_level_values(text):
            for record in _Walk(budget).records(_without_preamble(value), (), depth=1):
                tables[record.keys].append(record)
    except RecursionError:
        raise budget.nesting.refusal() from None
    except OverLimit:
        raise
    except json.JSONDecodeError as error:
        raise ValueError(f"{path} is not valid JSON: {error}") from None
    except ValueError as error:
        raise ValueError(f"{path} is JSON, but {error}") from None
    budget.sheets.spend(len(tables))
    return [_sheet(records, path, budget, is_named=len(tables) > 1) for records in tables.values()]


def _top_level_values(text: str) -> Iterator[Any]:
    """Each value at the top level: one in JSON, and one a line in JSON lines."""
    # Numbers stay text, which keeps every digit.
    decoder = json.JSONDecoder(parse_float=Numeral, parse_int=Numeral, parse_constant=str)
    position = 0
    while start := _NOT_SPACE.search(text, position):
        value, position = decoder.raw_decode(text, start.start())
        yield value


def _without_preamble(value: Any) -> Any:
    """The value, less what our own tables and pandas' orient="table" say about themselves."""
    if isinstance(value, dict) and "format_version" in value and "rows" in value:
        return {key: value[key] for key in ("format_version", "rows")}
    if isinstance(value, dict) and value.keys() == {"schema", "data"}:
        return value["data"]
    return value


def _sheet(records: Sequence[_Record], path: Path, budget: Budget, is_named: bool) -> Sheet:
    """The records as rows. The keys around them may say what they hold, and so make a title."""
    fields = [record.fields for record in records]
    for name in ("", "index"):
        if all(each.get(name) == str(number) for number, each in enumerate(fields)):
            for each in fields:  # pandas' default index says nothing
                del each[name]
    rows = rows_of_records(fields, budget)
    if not any(record.has_header for record in records):
        rows = [row for row in rows if row.number]
    keys = records[0].keys
    title = filled_rows([(-1, [text_cell(" ".join((*keys, *records[0].groups)))])], budget)
    name = ".".join(keys) if is_named else ""
    source = f"{path}, key {name[:80]!r}" if name else str(path)
    return Sheet(source, title + rows if rows else [], name=name)


class _Walk(NamedTuple):
    """A search for records, which pays for each as it makes it."""

    budget: Budget

    def records(self, value: Any, keys: _Keys, depth: int) -> Iterator[_Record]:
        """The records in a value, which `keys` lead to."""
        self.budget.nesting.check(depth)
        if isinstance(value, dict):
            yield from self._tables_in(value, keys, depth) or [self._flattened(value, keys)]
        elif _is_flat(value, list):
            fields = self._paid_for((str(n), item) for n, item in enumerate(value))
            yield _Record(keys, fields, has_header=False)
        elif isinstance(value, list):
            for item in value:
                yield from self.records(item, keys, depth + 1)
        elif value is not None:
            raise ValueError(f"it has {value!r:.40} where a row should be")

    def _tables_in(self, parent: _Object, keys: _Keys, depth: int) -> list[_Record]:
        """The records of the tables of numbers in an object, each with the object's own fields."""
        self.budget.nesting.check(depth)
        inner = {key: value for key, value in parent.items() if _is_container(value)}
        lists = [key for key, value in inner.items() if isinstance(value, list)]
        if found := self._table(_labelled_matrix(inner), keys):
            return self._sharing(found, parent, used=lists)
        if found := self._table(_keyed_both_ways(inner), keys):
            return self._sharing(found, parent, used=inner)
        nested = {key: self._nested(value, (*keys, key), depth + 1) for key, value in inner.items()}
        if found := [record for records in nested.values() for record in records]:
            return self._sharing(found, parent, used=filter(nested.get, nested))
        if found := self._table(_parallel_lists(inner), keys):
            return self._sharing(found, parent, used=lists)
        return []

    def _table(self, rows: _Rows | None, keys: _Keys) -> list[_Record]:
        """The rows as records, if there are numbers in them."""
        return _if_numeric([_Record(keys, self._paid_for(row)) for row in rows or ()])

    def _nested(self, value: Any, keys: _Keys, depth: int) -> list[_Record]:
        """The records of the tables of numbers in a list or an object, which is no row itself."""
        if isinstance(value, dict):
            return self._tables_in(value, keys, depth)
        items = list(filter(_is_container, value))
        return _if_numeric(list(self.records(items, keys, depth))) if items else []

    def _sharing(self, table: list[_Record], parent: _Object, used: Iterable[str]) -> list[_Record]:
        """The records, with those of the parent's single values that were not `used` for them."""
        left_out = set(used)
        others = {key: value for key, value in parent.items() if key not in left_out}
        shared = {
            name: cell
            for name, cell in self._flattened(others, ()).fields.items()
            if is_number(cell) or (len(cell) <= _LONGEST_SHARED_TEXT and not cell.startswith("["))
        }
        self.budget.cells.spend(len(shared) * len(table))
        for record in table:
            if record.has_header:
                record.fields.update(shared | record.fields)
        return table

    def _flattened(self, parent: _Object, keys: _Keys) -> _Record:
        """An object as one record, with the fields of its inner objects beside its own."""
        if _is_flat(parent, dict):
            return _Record(keys, self._paid_for(parent.items()))
        leaves = list(self._leaves(parent, ()))
        counts = Counter(key for _, key, _ in leaves)
        pairs = []
        groups: dict[str, None] = {}
        for route, key, value in leaves:
            if counts[key] == 1:
                pairs.append((key, value))
                groups.update(dict.fromkeys(route))
            else:  # the keys before it tell it apart, as in 'spot 1Y' and 'forward 1Y'
                pairs.append((" ".join((*route, key)), value))
                self.budget.characters.spend(len(pairs[-1][0]))
        return _Record(keys, self._paid_for(pairs), tuple(groups))

    def _leaves(self, parent: _Object, route: _Keys) -> Iterator[tuple[_Keys, str, Any]]:
        """Each value in nested objects, with the keys that lead to its object, and its own key."""
        self.budget.nesting.check(len(route))
        for key, value in parent.items():
            if isinstance(value, dict) and value.keys() in ({"v"}, {"value"}):  # a mere wrapper
                (value,) = value.values()
            if isinstance(value, dict):
                yield from self._leaves(value, (*route, key))
            else:
                yield route, key, value

    def _paid_for(self, pairs: Iterable[tuple[str, Any]]) -> dict[str, str]:
        fields = {name: _cell(value) for name, value in pairs}
        self.budget.rows.spend(1)
        self.budget.cells.spend(len(fields))
        return fields


def _is_container(value: Any) -> bool:
    return isinstance(value, dict | list)


def _is_flat(value: Any, kind: type) -> bool:
    """Whether the value is a list, or a dict, with no list or dict in it."""
    items = value.values() if isinstance(value, dict) else value
    return isinstance(value, kind) and not any(map(_is_container, items))


def _if_numeric(records: list[_Record]) -> list[_Record]:
    """The records if they have a number, and none if they are only links, tags or the like."""
    cells = (cell for record in records for cell in record.fields.values())
    return records if any(map(is_number, cells)) else []


def _cell(value: Any) -> str:
    """A value as the text of a cell."""
    if isinstance(value, Numeral):
        return _as_date(value)
    if isinstance(value, str):
        return text_cell(value)
    if isinstance(value, bool):
        return truth_cell(value)
    if isinstance(value, list) and len(value) == 1:  # as R's jsonlite writes a single value
        return _cell(value[0])
    return "" if value is None else json.dumps(value)


def _as_date(text: str) -> str:
    """The date, if the text is a midnight in milliseconds since 1970, as pandas writes dates."""
    if _MILLISECONDS.fullmatch(text) and int(text) % _MILLISECONDS_A_DAY == 0:
        since_1970 = datetime.timedelta(milliseconds=int(text))
        return (datetime.date(1970, 1, 1) + since_1970).isoformat()
    return text


# The shapes in which an object's lists or objects make one table. Each gives the rows, or None if
# the object has another shape.


def _labelled_matrix(inner: _Object) -> _Rows | None:
    """A list of rows beside lists of labels for its columns and rows: pandas' orient="split"."""
    matrices = [value for value in inner.values() if _is_matrix(value)]
    if len(matrices) != 1:
        return None
    (matrix,) = matrices
    lists = {key: value for key, value in inner.items() if _is_flat(value, list)}
    across = [key for key, value in lists.items() if len(value) == len(matrix[0])]
    across = [key for key in across if not _NAMES_ROWS.fullmatch(key)]
    across = [key for key in across if _NAMES_COLUMNS.fullmatch(key)] or across
    if not across:
        return None
    if len(across) > 1:
        raise ValueError(
            f"either {across[0]!r:.40} or {across[1]!r:.40} could head its columns: "
            "rename the one that does to 'columns'"
        )
    down = {
        "" if _NAMES_ROWS.fullmatch(key) else key: value
        for key, value in lists.items()
        if len(value) == len(matrix) and key not in across and not key.endswith("_names")
    }
    headings = [*down, *map(_cell, lists[across[0]])]
    heading, count = Counter(headings).most_common(1)[0]
    if count > 1:
        raise ValueError(f"it has {count} columns named {heading!r:.40}")
    labelled = ([*(labels[n] for labels in down.values()), *row] for n, row in enumerate(matrix))
    return (zip(headings, row, strict=True) for row in labelled)


def _is_matrix(value: Any) -> bool:
    """Whether the value is a list of flat lists, which are equally long and not empty."""
    if not isinstance(value, list) or not all(row and _is_flat(row, list) for row in value):
        return False
    return len({len(row) for row in value}) == 1


def _parallel_lists(inner: _Object) -> _Rows | None:
    """A list for each column, as in R's lists and pandas' `to_dict("list")`."""
    lists = {key: value for key, value in inner.items() if _is_flat(value, list) and value}
    height = max(map(len, lists.values()), default=0)
    if len(lists) < 2:
        return None
    for key, value in lists.items():
        if len(value) not in (1, height) and any(isinstance(item, Numeral) for item in value):
            raise ValueError(
                f"its list {key!r:.40} has {len(value)} values and another has {height}"
            )
    columns = {key: value for key, value in lists.items() if len(value) in (1, height)}
    return ([(key, x[n % len(x)]) for key, x in columns.items()] for n in range(height))


def _keyed_both_ways(inner: _Object) -> _Rows | None:
    """An object for each column or for each row: pandas' orient="columns" or "index".

    The two look alike. The keys that are more like an index are taken for the rows.
    """
    if not inner or not all(_is_flat(value, dict) for value in inner.values()):
        return None
    inner_keys = Counter(key for value in inner.values() for key in value)
    outer_score, inner_score = _likeness_to_an_index(inner), _likeness_to_an_index(inner_keys)
    is_a_key_shared = inner_keys.total() > len(inner_keys)
    if not inner_keys or (not is_a_key_shared and max(outer_score, inner_score) < 2):
        return None
    by_row: dict[str, dict[str, Any]] = defaultdict(dict)
    for outer_key, values in inner.items():
        for inner_key, value in values.items():
            row, column = (
                (outer_key, inner_key) if outer_score > inner_score else (inner_key, outer_key)
            )
            by_row[row][_as_date(column)] = value
    return ([("", _as_date(label)), *row.items()] for label, row in by_row.items())


def _likeness_to_an_index(keys: Collection[str]) -> int:
    """3 for dates, 2 for a count from 0, 1 for other keys with digits, and 0 for names."""
    if all(is_date(_as_date(key)) for key in keys):
        return 3
    if all(key == str(number) for number, key in enumerate(keys)):
        return 2
    return int(all(re.search("[0-9]", key) for key in keys))
