"""One parser reads the heights, radii and floors of maps, and tables share its numbers and units."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from secure_uav import InputError
from secure_uav.files.lengths import parse_length
from secure_uav.files.maps.floors import floor_of
from secure_uav.files.maps.properties import radius_of

SPELLINGS = {
    "311": 311,
    "12,5 m": 12.5,
    "12.345": 12.345,
    "12 Metres": 12,
    "1,020 ft": 310.896,
    "1,020.5 ft": 311.0484,
    "1.020,5 ft": 311.0484,
    "1 020 feet": 310.896,
    "1\u202f020 ft.": 310.896,
    "1'020 m": 1020,
    "1,020'": 310.896,
    "190\u20326\u2033": 58.0644,
    "190\u2019 6\u201d": 58.0644,
    "190'-6\"": 58.0644,
    "190 ft 6 in": 58.0644,
    "1,020'6''": 311.0484,
    "1,5 km": 1500,
    "1,500 km": 1500,
    "0.5 NM": 926,
    "1250 cm": 12.5,
}


@pytest.mark.parametrize(("text", "length_m"), SPELLINGS.items())
def test_a_spelling_means_the_same_wherever_it_stands(text, length_m):
    assert parse_length(text, "m") == pytest.approx((length_m, length_m), abs=1e-3)
    assert radius_of({"radius": text}) == pytest.approx(length_m, abs=1e-3)
    with_unit = text if text.strip("0123456789.") else f"{text} m"
    assert floor_of({"floor": f"{with_unit} AGL"}, None) == pytest.approx(length_m, abs=1e-3)


def test_a_number_with_two_meanings_is_taken_on_the_safe_side():
    assert parse_length("1.500 m", "m") == (1.5, 1500)
    assert parse_length(1.5, "ft") == pytest.approx((0.4572, 0.4572))
    assert floor_of({"floor": "1.500 m AGL"}, None) == 1.5
    with pytest.raises(InputError, match="not plainly a length"):
        radius_of({"radius": "1.500 m"})


@pytest.mark.parametrize("value", ["", "tall", "12 storeys", "1,2,3", "12 m 5", "nan", float("inf"), True, None, [12]])
def test_what_is_no_length_is_refused(value):
    with pytest.raises(InputError):
        parse_length(value, "m")


@given(st.integers(1, 10**6), st.sampled_from([",", " ", "'", "\u00a0", "."]), st.sampled_from(["ft", "m"]))
def test_grouped_thousands_are_never_lost(tens, mark, unit):
    text = f"{10 * tens:,}".replace(",", mark)
    is_measurement = mark == "." and 100_000 <= 10 * tens < 10**6  # 123.450 has decimals
    expected_m = 10 * tens * (0.3048 if unit == "ft" else 1) / (1000 if is_measurement else 1)
    assert parse_length(f"{text} {unit}", "m").most_m == pytest.approx(expected_m)
