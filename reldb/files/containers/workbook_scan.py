"""A look inside a zipped workbook, for what calamine does not guard against or report.

It allocates a sheet's whole rectangle, so one far-off cell can exhaust memory. And it gives a
formula's error as an empty cell, which would read as "no value".
"""

import re
from collections.abc import Iterator
from itertools import islice
from typing import IO, TypeAlias
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from reldb.files.containers import limits

# By row, the columns whose formulas failed.
ErrorCells: TypeAlias = dict[int, list[int]]

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")
_FAILED = rb"""<(?:\w+:)?c\s[^>]*?\bt=["']e["'][^>]*>"""
# A formula that its writer never worked out has no value, or 0 in a book marked for recalculation.
_UNCALCULATED = (
    rb"""<c\s(?![^>]*t="str")[^>]*>(?=<f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v>%b</v>)?</c>)"""
)
_UNADDRESSED = re.compile(rb"<(?:\w+:)?c(?:/?>|\s(?![^>]*?\br=))")
_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(row|c)(?=[\s/>])([^>]*)>")
_ADDRESS = re.compile(rb"""\br=["']([A-Z]*)(\d+)""")
_MAX_INDEX_BYTES = 10 * limits.MEGABYTE


class Package:
    """The limits hold for all the sheets that are read together, and for no other."""

    def __init__(self, package: ZipFile) -> None:
        self._package, self._cells = package, 0
        self._unpacked = sum(member.file_size for member in package.infolist())
        self._parts, self._ods = dict[str, str](), None
        is_ods = "content.xml" in package.namelist()
        if not is_ods:
            self._parts = _xlsx_sheets(package)
            self._unpacked -= sum(map(self._size, {*self._parts.values()} & {*package.namelist()}))
        self._unpack(0)
        if is_ods:
            # calamine reads all of its sheets at once.
            with package.open("content.xml") as content:
                self._ods = _OdsScan().scan(content)

    def _size(self, part: str) -> int:
        return self._package.getinfo(part).file_size

    def _unpack(self, size: int) -> None:
        self._unpacked += size
        limits.require("The unpacked workbook", self._unpacked, limits.MAX_UNPACKED_BYTES, "bytes")

    def admit(self, sheet: str) -> ErrorCells:
        if self._ods is not None:
            return self._ods.get(sheet, {})
        self._unpack(self._size(part := self._parts[sheet]))
        is_marked = b'fullCalcOnLoad="1"' in self._package.read("xl/workbook.xml")
        no_value = re.compile(_FAILED + b"|" + _UNCALCULATED % (b"0?" if is_marked else b""))
        errors: ErrorCells = {}
        rows = columns = filled = 0
        for text in self._with_addresses(part):
            if cells := _FILLED_CELL.findall(text):
                letters, numbers = map(set, zip(*cells, strict=True))
                rows = max(rows, *map(int, numbers))
                columns = max(columns, *map(_column_number, letters))
                filled += len(cells)
            for cell in no_value.findall(text) if re.search(rb"""<f\b|t=["']e""", text) else ():
                for letters_, number in _FILLED_CELL.findall(cell):
                    errors.setdefault(int(number) - 1, []).append(_column_number(letters_) - 1)
        self._cells = limits.require_extent(rows, columns, filled, self._cells)
        return errors

    def _with_addresses(self, part: str) -> Iterator[bytes]:
        """Nearly every sheet has them, and is unpacked once. Others are counted from their top."""
        for number, text in enumerate(self._blocks(part)):
            if _UNADDRESSED.search(text):
                yield from islice(_addressed(self._blocks(part)), number, None)
                return
            yield text

    def _blocks(self, part: str) -> Iterator[bytes]:
        """Cut after a row, or failing that after a tag."""
        tail = b""
        with self._package.open(part) as sheet:
            while block := sheet.read(1 << 20):
                text = tail + block
                cut = text.rfind(b"row>") + 4 if b"row>" in block else text.rfind(b">") + 1
                yield text[:cut]
                tail = text[cut:]
                limits.require("A cell", len(tail), limits.MAX_LINE_BYTES, "bytes")
        yield tail


def _addressed(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """A row or cell without an address follows the one before it."""
    row = column = 0

    def complete(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        address = _ADDRESS.search(tag[2])
        if tag[1] == b"row":
            row, column = int(address[2]) if address else row + 1, 0
            return tag[0]
        column = _column_number(address[1]) if address else column + 1
        return tag[0] if address else b'<c r="%b%d"%b>' % (_letters(column), row, tag[2])

    return (_ROW_OR_CELL.sub(complete, text) for text in blocks)


def _letters(column: int) -> bytes:
    rest, last = divmod(column - 1, 26)
    return (_letters(rest) if rest else b"") + bytes([ord("A") + last])


def _xlsx_sheets(package: ZipFile) -> dict[str, str]:
    def index(part: str) -> ElementTree.Element:
        limits.require(
            "The workbook's index", package.getinfo(part).file_size, _MAX_INDEX_BYTES, "bytes"
        )
        return ElementTree.fromstring(package.read(part))

    targets = {
        link.get("Id"): link.get("Target", "") for link in index("xl/_rels/workbook.xml.rels")
    }
    parts = {}
    for sheet in index("xl/workbook.xml").iterfind(".//{*}sheet"):
        target = next((targets[v] for key, v in sheet.items() if key.endswith("}id")), "")
        if target:
            parts[sheet.get("name", "")] = target[1:] if target[0] == "/" else f"xl/{target}"
    return parts


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(letters[::-1]))


class _OdsScan:
    """ODS writes runs of equal rows and cells once, with a count."""

    def __init__(self) -> None:
        self.errors: dict[str, ErrorCells] = {}
        self.sheet = ""
        self.row = self.next_row = self.column = 0
        self.height = self.width = self.filled = self.cells = 0

    def scan(self, content: IO[bytes]) -> dict[str, ErrorCells]:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._enter
        parser.ParseFile(content)
        self._end_sheet()
        return self.errors

    def _end_sheet(self) -> None:
        self.cells = limits.require_extent(self.height, self.width, self.filled, self.cells)
        self.next_row = self.height = self.width = self.filled = 0

    def _enter(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self._end_sheet()
            self.sheet = attributes.get("table:name", "")
        elif tag == "table:table-row":
            self.row, self.column = self.next_row, 0
            self.next_row += int(attributes.get("table:number-rows-repeated", 1))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            first = self.column
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith("office:") for name in attributes):
                self.height, self.width = self.next_row, max(self.width, self.column)
                self.filled += (self.next_row - self.row) * (self.column - first)
            if attributes.get("calcext:value-type") == "error":
                self.errors.setdefault(self.sheet, {}).setdefault(self.row, []).append(first)
