"""Lengths as people write them, such as `12,5 m`, `1,020 ft` or `10'6"`."""

import re
from typing import NamedTuple

from secure_uav.errors import InputError, quote
from secure_uav.files.numerals import OTHER_MARK, parse_numeral, unclear_mark
from secure_uav.files.units import METRES, split_unit, squashed

_MAYBE_THOUSANDS = re.compile(r"[1-9]\d?\.\d\d0")  # 1.500 is written for 1500 too, where 1.537 is a measurement


class Length(NamedTuple):
    """What a text may mean, in metres. The two differ only for a number such as `1.500`, so take the safe one."""

    least_m: float
    most_m: float


def parse_length(value: object, unit: str) -> Length:
    """Parse a number or a text. A unit in the text wins over the one that is given. Raises InputError."""
    number, own_unit = split_unit(str(value).strip())
    unit_m = METRES.get(squashed(own_unit or unit))
    if unit_m is None:
        raise InputError(f"{quote(value)} is no length")
    marks = _decimal_marks(number, may_group=isinstance(value, str) and unit_m <= 1)  # nobody means 1,500 km
    lengths_m = [parse_numeral(number, mark) * unit_m for mark in marks]
    return Length(min(lengths_m), max(lengths_m))


def _decimal_marks(number: str, *, may_group: bool) -> list[str | None]:
    """Which marks the writer of this number may use for decimals."""
    mark = unclear_mark(number)
    if mark is None or not may_group:
        return [mark]
    if _MAYBE_THOUSANDS.fullmatch(number):
        return [mark, OTHER_MARK[mark]]
    return ["."]
