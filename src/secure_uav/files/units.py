"""Units as people write them, each with its worth in the unit that our keys use."""

import re


def _table(**factors: float) -> dict[str, float]:
    return {name: factor for names, factor in factors.items() for name in names.split("_")}


FOOT_M, NAUTICAL_MILE_M = 0.3048, 1852.0
METRES = _table(
    m_meter_meters_metre_metres_mtr=1,
    cm=0.01,
    km_kms_kilometer_kilometers_kilometre_kilometres=1e3,
    ft_foot_feet=FOOT_M,
    yd_yard_yards=3 * FOOT_M,
    mi_mile_miles_sm=5280 * FOOT_M,
    nm_nmi_nauticalmile_nauticalmiles=NAUTICAL_MILE_M,
)
METRES_PER_SECOND = _table(
    mps_ms=1, kmh_kph_kmph=1 / 3.6, mph=0.44704, kn_kt_kts_knots=NAUTICAL_MILE_M / 3600, fts_fps=FOOT_M
)
SECONDS = _table(s_sec_secs_seconds=1, min_mins_minutes=60, h_hr_hours=3600)
BYTES = _table(
    bytes_byte_b=1,
    kb_kbyte_kbytes_kilobytes=1e3,
    mb_mbyte_mbytes_megabytes=1e6,
    gb_gbyte_gbytes_gigabytes=1e9,
    kib=2**10,
    mib=2**20,
    gib=2**30,
    bit_bits=1 / 8,
    kbit_kbits=1e3 / 8,
    mbit_mbits_megabits=1e6 / 8,
    gbit_gbits=1e9 / 8,
)
_QUANTITY = re.compile(r"(.*\d[.,]?)\s*([^\W\d_][^\d]*|['\u2032\u2019])?", re.DOTALL)
_FEET_AND_INCHES = re.compile(
    r"(?i)(\d[\d,]*)\s*(?:['\u2032\u2019]|ft\.?|feet|foot)[\s-]*"
    r"(\d\d?(?:\.\d+)?)\s*(?:[\"\u2033\u201d]|['\u2032\u2019]{2}|in\.?|inch|inches)?"
)


def squashed(words: str) -> str:
    """Only the letters and digits, in lower case: `Size (MB)` is `sizemb`, and `km/h` is `kmh`."""
    return re.sub(r"[\W_]+", "", words).lower()


def split_unit(text: str) -> tuple[str, str]:
    """The number and the unit that follows it, which may be empty. A prime is feet, and so are feet with inches."""
    if found := _FEET_AND_INCHES.fullmatch(text.strip()[:200]):
        return f"{int(found[1].replace(',', '')) + float(found[2]) / 12:.4f}", "ft"
    if not (found := _QUANTITY.fullmatch(text.strip()[:200])):
        return text, ""
    return found[1], (found[2] or "") if squashed(found[2] or "x") else "ft"
