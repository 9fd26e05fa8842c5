"""A look inside a zipped workbook, for what calamine does not guard against or report.

It allocates a sheet's whole rectangle, so one far-off cell can exhaust memory. And it gives a
formula's error as an empty cell, which would read as "no value".
"""

import re
from pathlib import Path
from typing import IO, TypeAlias
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from reldb.files.containers import limits

# By sheet name and row, the columns whose formulas failed.
ErrorCells: TypeAlias = dict[str, dict[int, list[int]]]

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")
_FAILED = rb"""<(?:\w+:)?c\s[^>]*?\bt=["']e["'][^>]*>"""
# A formula that its writer never worked out has no value, or 0 in a book marked for recalculation.
_UNCALCULATED = (
    rb"""<c\s(?![^>]*t="str")[^>]*>(?=<f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v>%b</v>)?</c>)"""
)
_MAX_INDEX_BYTES = 10 * limits.MEGABYTE


def inspect_package(path: Path) -> ErrorCells:
    with ZipFile(path) as package:
        unpacked = sum(member.file_size for member in package.infolist())
        limits.require("The unpacked workbook", unpacked, limits.MAX_UNPACKED_BYTES, "bytes")
        if "content.xml" in package.namelist():
            with package.open("content.xml") as content:
                return _OdsScan().scan(content)
        errors, sheets = {}, _xlsx_sheets(package)
        placeholder = b"0?" if b'fullCalcOnLoad="1"' in package.read("xl/workbook.xml") else b""
        no_value = re.compile(_FAILED + b"|" + _UNCALCULATED % placeholder)
        for name, part in sheets.items():
            with package.open(part) as sheet:
                errors[name] = _scan_xlsx(sheet, no_value)
        return errors


def _require_extent(rows: int, columns: int) -> None:
    limits.require("A sheet's width", columns, limits.MAX_COLUMNS, "columns")
    limits.require("A sheet's used range", rows * columns, limits.MAX_SHEET_CELLS, "cells")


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


def _scan_xlsx(sheet: IO[bytes], no_value: re.Pattern[bytes]) -> dict[int, list[int]]:
    errors: dict[int, list[int]] = {}
    rows = columns = 0
    tail = b""
    while block := sheet.read(1 << 20):
        text = tail + block
        cut = text.rfind(b">") + 1
        text, tail = text[:cut], text[cut:][-1000:]
        if cells := _FILLED_CELL.findall(text):
            letters, numbers = map(set, zip(*cells, strict=True))
            rows = max(rows, *map(int, numbers))
            columns = max(columns, *map(_column_number, letters))
            _require_extent(rows, columns)
        for cell in no_value.findall(text) if re.search(rb"""<f\b|t=["']e""", text) else ():
            for letters_, number in _FILLED_CELL.findall(cell):
                errors.setdefault(int(number) - 1, []).append(_column_number(letters_) - 1)
    return errors


class _OdsScan:
    """ODS writes runs of equal rows and cells once, with a count."""

    def __init__(self) -> None:
        self.errors: ErrorCells = {}
        self.sheet = ""
        self.row = self.next_row = self.column = self.width = 0

    def scan(self, content: IO[bytes]) -> ErrorCells:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._enter
        parser.ParseFile(content)
        return self.errors

    def _enter(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.sheet, self.next_row, self.width = attributes.get("table:name", ""), 0, 0
        elif tag == "table:table-row":
            self.row, self.column = self.next_row, 0
            self.next_row += int(attributes.get("table:number-rows-repeated", 1))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            first = self.column
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith("office:") for name in attributes):
                self.width = max(self.width, self.column)
                _require_extent(self.next_row, self.width)
            if attributes.get("calcext:value-type") == "error":
                self.errors.setdefault(self.sheet, {}).setdefault(self.row, []).append(first)
