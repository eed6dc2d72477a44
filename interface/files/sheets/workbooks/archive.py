"""The zip archive that an xlsx, xlsb or ods file is, and the links between its parts."""

import io
import posixpath
import zipfile
from typing import NamedTuple

from memvasicek.files.sheets.budget import Budget
from memvasicek.files.sheets.xml_stream import elements


class Link(NamedTuple):
    """A part that another refers to."""

    kind: str  # such as worksheet or styles
    part: str


class Archive:
    """Parts by name, in any letter case and with either slash, as Excel takes them."""

    def __init__(self, data: bytes, budget: Budget) -> None:
        self._budget = budget
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._entries = {_normal(entry.filename): entry for entry in self._zip.infolist()}

    def __contains__(self, part: str) -> bool:
        return part in self._entries

    def read(self, part: str) -> bytes:
        """A part's content. It is paid for each time, since many sheets may name one part."""
        if part not in self:
            raise ValueError(f"its part {part!r:.60} is missing")
        entry = self._entries[part]
        # zipfile unpacks the other methods without regard to the size that is asked for.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("it is compressed in a way that workbooks are not")
        self._budget.unpacked_bytes.spend(max(entry.file_size, entry.compress_size))
        with self._zip.open(entry) as file:
            return file.read(entry.file_size)  # and no more, if that size is a lie

    def links(self, part: str) -> dict[str, Link]:
        """What a part refers to, by the id of each reference. The part '' is the archive itself."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        links = {}
        for element in elements(self.read(listing) if listing in self else b"", self._budget):
            if element.tag == "Relationship":
                self._budget.rows.spend(1)
                target = _normal(posixpath.join(folder, element.get("Target", "")))
                links[element.get("Id", "")] = Link(
                    posixpath.basename(element.get("Type", "")), target
                )
        return links

    def companion(self, part: str, kind: str) -> bytes:
        """The workbook's part of a kind, by its link or its usual name. Empty if there is none."""
        usual = posixpath.join(posixpath.dirname(part), kind.lower() + posixpath.splitext(part)[1])
        linked = [link.part for link in self.links(part).values() if link.kind == kind]
        return next((self.read(name) for name in (*linked, usual) if name in self), b"")

    def workbook_part(self) -> str:
        """The name of the part that lists an Excel workbook's sheets."""
        for part in ("xl/workbook.xml", "xl/workbook.bin"):
            if part in self:
                return part
        for link in self.links("").values():
            if link.kind == "officeDocument" and "workbook" in link.part:
                return link.part
        raise ValueError("it is a zip archive of other files; unpack it, and name one of those")


def _normal(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/")).lstrip("/").lower()
