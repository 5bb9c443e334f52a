"""Reads CSV and workbooks as people save them: any separator, encoding and letter case, and either decimal mark."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, NoReturn

from secure_uav.errors import InputError, quote, warn
from secure_uav.files.document import MOST_BYTES, decode, read_bytes
from secure_uav.files.fields import NUMBER_ADVICE, fold_key
from secure_uav.files.numerals import decimal_mark_shown_by, parse_numeral, unclear_mark
from secure_uav.files.workbook import SIGNATURES, Number, Sheet, read_workbook

HeaderScore = Callable[[Collection[str]], int]
"""How many of a row's cells are known columns, perhaps with `FITS` added; 0 if it is no header."""
FITS = 1000
"""The score from which a sheet is chosen over others that have a header too."""
_SEPARATORS = ",;\t| "
_PLAINLY = 3  # known columns; a title may happen to have two
_SEPARATE = "separate columns by commas, semicolons or tabs"
_MOST_TITLE_ROWS = 50


class Row(NamedTuple):
    """One row's line number, and its cells by column name."""

    line: int
    cells: dict[str, str]


class Table:
    """The rows under the likeliest header. Columns are in snake case, without their brackets."""

    def __init__(
        self,
        path: Path,
        score: HeaderScore,
        wanted: str,
        text_columns: Collection[str],
        most_bytes: int = MOST_BYTES,
        sheet: str | None = None,
        usual_sheet: str = "",
    ) -> None:
        """Read the file. `wanted` describes the header, for the error if there is none."""
        self.path, self.text_columns, self._separator = path, text_columns, ""
        data = read_bytes(path, most_bytes)
        try:
            if data.startswith(SIGNATURES):
                lines = iter(self._sheet(read_workbook(data), score, sheet, usual_sheet).lines)
            elif sheet is not None:
                raise InputError(f"it is no workbook, so it has no sheet {quote(sheet)}")
            else:
                self._separator = separator_of(text := decode(data), score) or ","
                lines = _lines(text, self._separator)
            top = list(itertools.islice(lines, _MOST_TITLE_ROWS))
            if not _best_score(top, score):
                widest = max(([*filter(None, cells)] for _, cells in top), key=len, default=[])
                advice = f"its columns seem to be {quote(', '.join(widest), 120)}" if widest[1:] else _SEPARATE
                raise InputError(f"it has no header with {wanted}; {advice}")
            scores = [score(_columns(cells)) % FITS for _, cells in top]
            first = next(index for index, value in enumerate(scores) if value >= min(max(scores), _PLAINLY))
            header = top[first][1]
            self.columns = _columns(header)
            self.titles = {name: title.strip() for name, title in zip(self.columns, header, strict=True)}
            """Each column's name as it was typed."""
            self.rows = [self._row(*line) for line in itertools.chain(top[first + 1 :], lines) if line[1] != header]
        except (csv.Error, InputError) as error:
            raise InputError(f"{path}: {'cannot read it as CSV: ' * isinstance(error, csv.Error)}{error}") from None
        for name in filter(None, self.columns):
            if self.columns.count(name) > 1:
                raise InputError(f"{path}: the column {quote(name)} is there twice; keep one")

    def _sheet(self, sheets: list[Sheet], score: HeaderScore, name: str | None, usual: str) -> Sheet:
        """The one that is named, or else the only one whose header fits best."""
        if name is not None:
            for sheet in sheets:
                if sheet.name.strip().casefold() == name.strip().casefold():
                    return sheet
            raise InputError(f"it has no sheet {quote(name)}, only {_names(sheets)}")
        scores = [_best_score(sheet.lines[:_MOST_TITLE_ROWS], score) for sheet in sheets]
        least = FITS if max(scores, default=0) >= FITS else 1
        tables = [sheet for sheet, value in zip(sheets, scores, strict=True) if value >= least]
        shown = [sheet for sheet in tables if not sheet.is_hidden] or tables
        for sheet in sheets:
            if sheet.name.strip().casefold().removesuffix("s") == usual.removesuffix("s") and sheet not in shown:
                return sheet  # so that what is wrong with it is told
        if len(shown) > 1:
            raise InputError(
                f"the sheets {_names(shown)} each hold such a table; add `sheet: NAME` beside `file`, in one entry for "
                "each that you mean"
            )
        if len(tables) > 1:
            warn(f"{self.path}: skipped the hidden sheets {_names([sheet for sheet in tables if sheet.is_hidden])}")
        return (shown or [sheet for sheet in sheets if sheet.lines] or [Sheet("", [], is_hidden=False)])[0]

    def refuse(self, row: Row, column: str, advice: str) -> NoReturn:
        """Raise an error about a cell."""
        shown = quote(row.cells[column]) if row.cells[column].strip() else "empty"
        raise InputError(f"{self.path}: line {row.line}: {column} is {shown}; {advice}")

    def number(self, row: Row, column: str, *, is_small: bool = False) -> float:
        """Parse a cell. If a mark could be for decimals or thousands, `is_small` or the file's other numbers decide."""
        text = row.cells[column].strip().removeprefix("'")
        is_percentage, text = text.endswith("%"), text.removesuffix("%")
        mark = unclear_mark(text)
        if mark and not (is_small or is_percentage or isinstance(row.cells[column], Number)):
            if self._decimal_mark is None:
                whole, part = text.split(mark)
                self.refuse(
                    row, column, f"that may be {whole}{part} or {whole}.{part}0; write the number as one of these"
                )
            mark = self._decimal_mark
        try:
            number = parse_numeral(text, mark)
        except InputError:
            self.refuse(row, column, NUMBER_ADVICE)
        return number / 100 if is_percentage else number

    @cached_property
    def _decimal_mark(self) -> str | None:
        cells = (cell for row in self.rows for name, cell in row.cells.items() if name not in self.text_columns)
        typed = itertools.islice((cell for cell in cells if not isinstance(cell, Number)), 100_000)
        marks = set(filter(None, map(decimal_mark_shown_by, typed)))
        if not marks and self._separator == ",":
            marks = {"."}
        return marks.pop() if len(marks) == 1 else None

    def _row(self, line: int, cells: list[str]) -> Row:
        if self._separator and any(cell.strip() for cell in cells[len(self.columns) :]):
            advice = "quote a cell that holds the separator" + ", and use a decimal point" * (self._separator == ",")
            raise InputError(f"line {line}: {len(cells)} cells under {len(self.columns)} columns; {advice}")
        swallowed = (text for cell in cells for text in cell.split("\n")[1:] if self._separator not in ("", " "))
        if any(text.count(self._separator) >= max(len(self.columns) - 2, 2) for text in swallowed):
            raise InputError(f"line {line}: a quotation mark above it is not closed, and hides rows; remove that mark")
        found = dict(itertools.zip_longest(self.columns, cells[: len(self.columns)], fillvalue=""))
        return Row(line, {name: cell for name, cell in found.items() if name})


def separator_of(text: str, score: HeaderScore) -> str | None:
    """The separator that gives the likeliest header among the first lines; None if none gives one."""
    lines = [line[:10_000].replace("\0", "") for line in text[:100_000].splitlines()[:_MOST_TITLE_ROWS]]
    scores = {mark: _best_score((row for line in lines for row in _lines(line, mark)), score) for mark in _SEPARATORS}
    if any(scores[mark] for mark in _SEPARATORS if mark != " "):
        del scores[" "]  # a title's words may happen to be columns
    return max(scores, key=scores.__getitem__) if any(scores.values()) else None


def _best_score(lines: Iterable[tuple[int, list[str]]], score: HeaderScore) -> int:
    return max((score(_columns(cells)) for _, cells in lines), default=0)


def _names(sheets: list[Sheet]) -> str:
    return ", ".join(quote(sheet.name) for sheet in sheets[:20])


def _lines(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty, each with its line number."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    return ((reader.line_num, cells) for cells in reader if any(cell.strip(" \t\u00a0`") for cell in cells))


def _columns(cells: list[str]) -> list[str]:
    """Column names as keys: `Size (bytes)` is `size_bytes`, and `Max speed (m/s)` is `max_speed_mps`."""
    cells = [re.sub(r"(?i)\b(m|bit)/s\b", lambda unit: unit[1][0] + "ps", cell).replace("dB", "db") for cell in cells]
    return [fold_key(re.sub(r"[\s()\[\]#\ufeff]+", " ", cell).strip()) for cell in cells]
