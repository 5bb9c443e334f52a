"""Reads CSV as people and spreadsheets save it: any separator, encoding and letter case, and either decimal mark."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, NoReturn

from secure_uav.errors import InputError, quote
from secure_uav.files.document import MOST_BYTES, read_text
from secure_uav.files.fields import fold_key, parse_number

_SEPARATORS = ",;\t| "
_MOST_TITLE_ROWS = 50
_GROUPING = str.maketrans("", "", " '\u2019\u00a0\u202f\u2009")
_SPACED = re.compile(r"\D?\d{1,3}([ '\u2019\u00a0\u202f\u2009]\d{3})+([.,]\d*)?")
_AMBIGUOUS = re.compile(r"\D?[1-9]\d{0,2}([.,])\d{3}")  # a thousand times as much with one mark as with the other
_GROUPED = re.compile(r"\D?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_DECIMAL = re.compile(r"\D?\d*([.,])\d+(?:[eE][+-]?\d+)?%?")
_OTHER_MARK = {".": ",", ",": "."}


class Row(NamedTuple):
    """One row's line number, and its cells by column name."""

    line: int
    cells: dict[str, str]


class Table:
    """The rows under the first line that `is_header` accepts. Columns are in snake case, without their brackets."""

    def __init__(
        self,
        path: Path,
        is_header: Callable[[Collection[str]], bool],
        wanted: str,
        text_columns: Collection[str],
        most_bytes: int = MOST_BYTES,
    ) -> None:
        """Read the file. `wanted` describes the header, for the error if there is none."""
        self.path, self._text_columns, text = path, text_columns, read_text(path, most_bytes)
        if (separator := separator_of(text, is_header)) is None:
            raise InputError(f"{path}: it has no header with {wanted}; separate columns by commas, semicolons or tabs")
        self._separator, self.columns, self.rows = separator, [""], list[Row]()
        try:
            lines = _lines(text, separator)
            header = next(cells for _, cells in lines if is_header(_columns(cells)))
            self.columns = _columns(header)
            self.rows = [self._row(line, cells) for line, cells in lines if cells != header]
        except csv.Error as error:
            raise InputError(f"{path}: cannot read it as CSV: {error}") from None
        for name in filter(None, self.columns):
            if self.columns.count(name) > 1:
                raise InputError(f"{path}: the column {quote(name)} is there twice; keep one")

    def refuse(self, row: Row, column: str, advice: str) -> NoReturn:
        """Raise an error about a cell."""
        shown = quote(row.cells[column]) if row.cells[column].strip() else "empty"
        raise InputError(f"{self.path}: line {row.line}: {column} is {shown}; {advice}")

    def number(self, row: Row, column: str, *, is_small: bool = False) -> float:
        """Parse a cell. If a mark could be for decimals or thousands, `is_small` or the file's other numbers decide."""
        text = row.cells[column].strip().removeprefix("'")
        text = text.translate(_GROUPING) if _SPACED.fullmatch(text) else text
        if not is_small and (grouped := _GROUPED.fullmatch(text)):
            if _AMBIGUOUS.fullmatch(text) and self._decimal_mark is None:
                whole, part = text.split(grouped[1])
                self.refuse(row, column, f"that may be {whole}{part} or {whole}.{part}0; write it as one of these")
            if not _AMBIGUOUS.fullmatch(text) or self._decimal_mark != grouped[1]:
                text = text.replace(grouped[1], "")
        try:
            return parse_number(text.replace(",", ".", 1).removesuffix("%")) / (100 if text.endswith("%") else 1)
        except InputError:
            self.refuse(row, column, "it must be a finite number, without a unit")

    @cached_property
    def _decimal_mark(self) -> str | None:
        marks = set()
        cells = (cell for row in self.rows for name, cell in row.cells.items() if name not in self._text_columns)
        for cell in itertools.islice(cells, 100_000):
            text = cell.strip().translate(_GROUPING)
            if not _AMBIGUOUS.fullmatch(text):
                if found := _GROUPED.fullmatch(text):
                    marks.add(_OTHER_MARK[found[1]])
                elif found := _DECIMAL.fullmatch(text):
                    marks.add(found[1])
        if not marks and self._separator == ",":
            marks = {"."}
        return marks.pop() if len(marks) == 1 else None

    def _row(self, line: int, cells: list[str]) -> Row:
        if any(cell.strip() for cell in cells[len(self.columns) :]):
            advice = "quote a cell that holds the separator" + ", and use a decimal point" * (self._separator == ",")
            raise InputError(
                f"{self.path}: line {line}: {len(cells)} cells under {len(self.columns)} columns; {advice}"
            )
        found = dict(itertools.zip_longest(self.columns, cells[: len(self.columns)], fillvalue=""))
        return Row(line, {name: cell for name, cell in found.items() if name})


def separator_of(text: str, is_header: Callable[[Collection[str]], bool]) -> str | None:
    """The separator with which one of the first lines is a header; None if there is none."""
    for line in text[:100_000].splitlines()[:_MOST_TITLE_ROWS]:
        for separator in _SEPARATORS:
            if any(is_header(_columns(cells)) for _, cells in _lines(line[:10_000].replace("\0", ""), separator)):
                return separator
    return None


def _lines(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty, each with its line number."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    return ((reader.line_num, cells) for cells in reader if any(cell.strip(" \t\u00a0`") for cell in cells))


def _columns(cells: list[str]) -> list[str]:
    """Column names as keys: `Size (bytes)` is `size_bytes`, and `Max speed (m/s)` is `max_speed_mps`."""
    cells = [re.sub(r"(?i)\b(m|bit)/s\b", lambda unit: unit[1][0] + "ps", cell).replace("dB", "db") for cell in cells]
    return [fold_key(re.sub(r"[\s()\[\]#\ufeff]+", " ", cell).strip()) for cell in cells]
