"""The compound file that holds an xls workbook, as Microsoft's [MS-CFB] defines it.

It is a small file system. A stream lies in a chain of sectors, and a table gives the next of each.
"""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from struct import unpack, unpack_from

SIGNATURE = b"\xd0\xcf\x11\xe0"

_LAST_SECTOR = 0xFFFFFFFA  # greater numbers end a chain
_ENTRY_SIZE = 128  # in the directory
_STREAM = 2  # a kind of entry
_SMALL_SECTOR_SIZE = 64


@dataclass(frozen=True)
class _Sectors:
    data: bytes
    size: int

    def __len__(self) -> int:
        return -(-len(self.data) // self.size)

    def at(self, number: int) -> bytes:
        return self.data[number * self.size : (number + 1) * self.size]

    def chain(self, first: int, following: Sequence[int]) -> bytes:
        """The content of a chain of sectors."""
        pieces = []
        while first <= _LAST_SECTOR:
            pieces.append(self.at(first))
            if len(pieces) > len(self):
                raise ValueError("it is cut short, or its sectors form a loop")
            first = following[first]
        return b"".join(pieces)


def _numbers(data: bytes) -> tuple[int, ...]:
    return unpack(f"<{len(data) // 4}I", data)


def _table(header: bytes, sectors: _Sectors) -> tuple[int, ...]:
    """The next sector of each. The table's own sectors are listed in the header, and in a chain."""
    listed = list(_numbers(header[76:512]))
    count, more = unpack_from("<I", header, 44)[0], unpack_from("<I", header, 68)[0]
    if count > len(sectors):
        raise ValueError("it is cut short")
    while len(listed) < count:
        *others, more = _numbers(sectors.at(more))
        if not others:
            raise ValueError("it is cut short")
        listed += others
    return _numbers(b"".join(map(sectors.at, listed[:count])))


def stream(data: bytes, names: Container[str]) -> bytes | None:
    """The first stream that has one of some names, given in lower case; or None."""
    (shift,) = unpack_from("<H", data, 30)
    if shift not in (9, 12):
        raise ValueError("its header is damaged")
    sectors = _Sectors(data[2**shift :], 2**shift)
    table = _table(data, sectors)
    first_of_directory, _, small_below, first_of_small_table = unpack_from("<4I", data, 48)
    directory = sectors.chain(first_of_directory, table)

    for offset in range(0, len(directory), _ENTRY_SIZE):
        name = directory[offset : offset + 64].decode("utf-16-le", "replace").partition("\0")[0]
        if directory[offset + 66] == _STREAM and name.lower() in names:
            first, size = unpack_from("<2I", directory, offset + 116)
            if size >= small_below:
                return sectors.chain(first, table)[:size]
            # Small streams lie in small sectors, inside the stream of the directory's first entry.
            holder = sectors.chain(unpack_from("<I", directory, 116)[0], table)
            small_table = _numbers(sectors.chain(first_of_small_table, table))
            return _Sectors(holder, _SMALL_SECTOR_SIZE).chain(first, small_table)[:size]
    return None
