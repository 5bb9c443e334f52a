"""Numbers as people write them: with a point or a comma for decimals, and with the thousands grouped or not."""

import re

from secure_uav.files.fields import parse_number

_GAPS = " '\u2019\u00a0\u202f\u2009"
_WITHOUT_GAPS = str.maketrans("", "", _GAPS)
_SPACED = re.compile(rf"\D?\d{{1,3}}([{_GAPS}]\d{{3}})+([.,]\d*)?")
_AMBIGUOUS = re.compile(r"\D?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"\D?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_DECIMAL = re.compile(r"\D?\d*([.,])\d+(?:[eE][+-]?\d+)?%?")
OTHER_MARK = {".": ",", ",": "."}


def unclear_mark(text: str) -> str | None:
    """The mark in a number such as `1,020`, which may stand for decimals or for thousands. None if there is none."""
    found = _AMBIGUOUS.fullmatch(text)
    return found[1] if found else None


def decimal_mark_shown_by(text: str) -> str | None:
    """The decimal mark that the writer of this number uses, or None if the number does not show it."""
    text = text.strip().translate(_WITHOUT_GAPS)
    if unclear_mark(text):
        return None
    if grouped := _GROUPED.fullmatch(text):
        return OTHER_MARK[grouped[1]]
    decimal = _DECIMAL.fullmatch(text)
    return decimal[1] if decimal else None


def parse_numeral(text: str, decimal_mark: str | None) -> float:
    """Parse a number. `decimal_mark` counts only if the number has an unclear mark. Raises InputError."""
    if _SPACED.fullmatch(text):
        text = text.translate(_WITHOUT_GAPS)
    elif grouped := _GROUPED.fullmatch(text):
        is_decimal = unclear_mark(text) is not None and grouped[1] == decimal_mark
        if not is_decimal:
            text = text.replace(grouped[1], "")
    return parse_number(text.replace(",", ".", 1))
