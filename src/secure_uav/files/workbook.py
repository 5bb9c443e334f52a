"""Reads the cells of an .xlsx or .ods workbook."""

import io
import itertools
import re
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from secure_uav.errors import InputError, quote
from secure_uav.files.document import decode
from secure_uav.files.packed import parse_xml, unzip

SIGNATURES = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_BYTES, _MOST_ROWS, _MOST_COLUMNS, _LAST_ROW = 64 * 2**20, 20_000, 256, 2**20
Lines = list[tuple[int, list[str]]]
"""The rows that are not empty, each with its number."""


class Number(str):
    """A cell that holds a number, and so has no doubt about its decimal mark."""

    __slots__ = ()


class Sheet(NamedTuple):
    """One with over 20,000 rows is cut there."""

    name: str
    lines: Lines
    is_hidden: bool


def read_workbook(data: bytes) -> list[Sheet]:
    """Raises InputError."""
    if not data.startswith(b"PK"):
        raise InputError("it is an old .xls workbook, or has a password; save it as .xlsx, .ods or CSV with none")
    files = unzip(data, (".xml", ".rels"), _MOST_BYTES)
    if "content.xml" in files:
        return list(_open_document(parse_xml(decode(files["content.xml"]))))
    if not any(name.endswith("workbook.xml") for name in files):
        raise InputError("it is a ZIP file, but no workbook; save it as .xlsx, .ods or CSV")
    if any(b"<!ENTITY" in content.replace(b"\0", b"") for content in files.values()):
        raise InputError("it declares XML entities, which can expand without bound; save it again without them")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that it drops
            return list(_excel(data))
    except Exception as error:  # noqa: BLE001 - openpyxl passes on whatever a damaged file makes its parts raise
        raise InputError(f"the workbook is damaged ({quote(str(error), 100)}); open it, and save it again") from None


def _lines(rows: Iterable[tuple[int, list[str]]]) -> Lines:
    return list(itertools.islice(((line, cells) for line, cells in rows if "".join(cells).strip()), _MOST_ROWS))


def _number(value: float, suffix: str) -> str:
    """With the digits that a spreadsheet shows, and any unit or compass letter that its format adds."""
    return f"{value:.15g}{suffix}" if re.search(r"[^\W\d]", suffix) else Number(f"{value:.15g}")


def _excel(data: bytes) -> Iterator[Sheet]:
    import openpyxl  # slow to import, and seldom needed

    books = (openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False))
    for pair in zip(*(book.worksheets for book in books), strict=True):
        for sheet in pair:
            sheet.reset_dimensions()  # some programs state too few rows
        rows = itertools.islice(zip(*(sheet.iter_rows() for sheet in pair), strict=True), _LAST_ROW)
        texts = ([*map(_excel_text, values[:_MOST_COLUMNS], formulas)] for values, formulas in rows)
        yield Sheet(pair[0].title, _lines(enumerate(texts, 1)), pair[0].sheet_state != "visible")


def _excel_text(cell: Any, formula: Any) -> str:
    if cell.value is None:  # a formula that was never calculated must not pass for an empty cell
        return str(formula.value) if formula.data_type == "f" and cell.data_type == "n" else ""
    if type(cell.value) not in (int, float):
        return str(cell.value)
    try:
        shown = re.search(r'(?:"[^"]*"|\\.)+$', cell.number_format.split(";")[0])
    except IndexError:  # a workbook with no styles
        shown = None
    return _number(cell.value, re.sub(r'["\\]', "", shown[0]) if shown else "")


def _open_document(root: Element) -> Iterator[Sheet]:
    styles = root.iter("style")
    hidden = {_of(s, "name") for s in styles if any(_of(p, "display") == "false" for p in s.iter("table-properties"))}
    for table in root.iterfind("body/spreadsheet/table"):
        yield Sheet(_of(table, "name"), _lines(_open_rows(table)), _of(table, "style-name") in hidden)


def _open_rows(table: Element) -> Iterator[tuple[int, list[str]]]:
    line = 1
    for row in table.iter("table-row"):
        repeated = (itertools.repeat(_open_text(cell), _repeats(cell, "columns")) for cell in row)
        cells, count = (
            list(itertools.islice(itertools.chain.from_iterable(repeated), _MOST_COLUMNS)),
            _repeats(row, "rows"),
        )
        if any(cells):
            yield from ((line + step, cells) for step in range(count))
        line += count


def _open_text(cell: Element) -> str:
    for space in (item for tag in ("s", "tab", "line-break") for item in cell.iter(tag)):
        space.text = " "
    text = " ".join("".join(paragraph.itertext()) for paragraph in cell.iterfind("p"))
    if _of(cell, "value-type") in ("float", "percentage", "currency") and not text.startswith(("#", "Err:")):
        try:
            return _number(float(_of(cell, "value")), re.split(r"\d", text)[-1])
        except ValueError:
            return text
    return text or ("" if _of(cell, "value-type") or cell.find("p") is not None else _of(cell, "formula"))


def _repeats(item: Element, what: str) -> int:
    if not (text := _of(item, f"number-{what}-repeated") or "1").isdecimal() or not 0 < int(text[:9]) <= 16 * _LAST_ROW:
        raise InputError(f"the workbook is damaged (it repeats {what} {quote(text)} times); open it, and save it again")
    return int(text[:9])


def _of(item: Element, name: str) -> str:
    """An attribute, whatever its namespace."""
    return next((value for key, value in item.items() if key.rpartition(":")[2] == name), "")
