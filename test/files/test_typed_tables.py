"""Tables as people type them, and hints that do no harm."""

import io
import re

import openpyxl
import pytest

from secure_uav import InputError, InputWarning, User, load_scenario
from secure_uav.model.origin import Origin
from support.maps import write_site
from support.workbooks import ods, xlsx

pytestmark = pytest.mark.filterwarnings("error::secure_uav.InputWarning")
ORIGIN = Origin(49.63, -0.04)
PLACE = ORIGIN.to_local(49.631, -0.0325)
ORLA = User("orla", PLACE, 4e7)


def load(folder, content, group="users", **entry):
    return getattr(
        load_scenario(write_site(folder, content, "team", ORIGIN, **{group: {"file": "team"} | entry})), group
    )


def assert_is_orla(users):
    (user,) = users
    assert (user.id, user.position, user.size_bytes) == ("orla", pytest.approx(PLACE, abs=0.01), 4e7)


ANGLES = [
    ("49.631N", "0.0325W"),
    ("N 49,631°", "w 0,0325°"),
    ("49°37'51.6\"N", "0°01'57\"W"),
    ("49º 37\u2032 51,6\u2033 N", "000º 01\u2019 57\u2019\u2019 W"),
    ("49° 37' 51.6\"", "\u22120° 1' 57\""),
    ("N49 37.860", "W000 01.950"),
    ("49:37:51.6", "-0:01:57"),
    ("49-37-51.6N", "000-01-57W"),
    ("49d37m51.6s", "-0d1m57s"),
    ("493751.6N", "0000157W"),
    ("4937.86N", "00001.95W"),
    ("49,631", "-0,0325"),
]


@pytest.mark.parametrize(("lat", "lon"), ANGLES)
def test_angles_in_two_cells_or_one(tmp_path, lat, lon):
    assert_is_orla(load(tmp_path, f"id\tLatitude (°)\tLong\tsize_bytes\norla\t{lat}\t{lon}\t4e7\n"))
    for cell in (f"{lat}, {lon}", f"{lat} {lon}", f"({lat}; {lon})", *[f"{lon} {lat}"] * ("N" in lat)):
        assert_is_orla(load(tmp_path, f"id\tCoordinates\tsize_bytes\norla\t{cell}\t4e7\n"))


@pytest.mark.parametrize(
    "content",
    [
        "Name,Latitude,Longitude,Size (MB)\norla,49.631,-0.0325,40",
        "Name and location of the team\nName;Lat (N);Lon (W);File size [kB]\norla;49,631;0,0325;40.000",
        'id,"Lon, Lat",Size\norla,"-0.0325,49.631",0.04 GB',
        "id,WKT,sizeMbit\norla,POINT (-0.0325 49.631),320",
        "id,lat,lon,size_bytes\norla,49.631,-0.0325,40 MB",
    ],
)
def test_headers(tmp_path, content):
    assert_is_orla(load(tmp_path, content))


def test_units_are_converted(tmp_path):
    header = "id,x (km),y (ft),Size (MiB),Max speed (km/h),Uncertainty (ft),Deadline (min)"
    (user,) = load(tmp_path, f"{header}\na,0.5,100,2,36,10,1.5")
    found = *user.position, user.size_bytes, user.max_speed_mps, user.uncertainty_m, user.deadline_s
    assert found == pytest.approx((500, 30.48, 2**21, 10, 3.048, 90))


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        *[("Name", "Orla Byrne"), ("Size (MB)", "7"), ("Location", "gym"), ("X", "500000"), ("Size", "XL")],
        *[("Weight", "70"), ("Site", "3"), ("Late", "1"), ("Min speed (m/s)", "1"), ("Contact", "x"), ("Gain", "high")],
        *[("Altitude (m)", "412"), ("ele", "412"), ("Height", "412"), ("Elevation", "412"), ("Height ASL (ft)", "412")],
    ],
)
def test_a_column_that_only_looks_like_a_key_is_skipped(tmp_path, column, cell):
    with pytest.warns(InputWarning, match="skipped the column") as warned:
        users = load(tmp_path, f"{column},id,lat,lon,size_bytes\n{cell},orla,49.631,-0.0325,4e7\n")
    assert (users, "GPS" in str(warned[0].message)) == ((ORLA,), cell == "412")


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        (
            "lat,lon,Size",
            "49.631,-0.0325,40",
            r"add the unit that it is in to the header, as \(bytes\), \(kB\), \(MB\)",
        ),
        ("lat,lon,Size (Mb)", "49.631,-0.0325,40", "MB for megabytes, or Mbit"),
        ("lat,lon,size_bytes,Max speed", "49.631,-0.0325,4,36", r"\(m/s\), \(km/h\)"),
        ("X,Y,size_bytes", "-0.0325,49.631,4", "rename it lon if it holds degrees"),
        ("lat,lon,size_bytes", "49.631N,0.0325O,4", "without N, S, E or W, south and west are negative"),
        ("lat,lon,size_bytes", "49.631N,-0.0325W,4", "both a minus sign and W"),
        ("lat,lon,size_bytes", "0.0325W,49.631N,4", "W marks a longitude"),
        ("lat,lon,size_bytes", "49 73 0 N,0W,4", "go up to 60"),
        ("lat,lon,size_bytes", "-0.0325,49.631,4", "are lat and lon swapped"),
        ("lat,lon,size_bytes", "-49.631,-0.0325,4", "south and west are negative"),
        ("lat,lon,Size (MB)", "49.631,-0.0325,", "size_mb is empty; give each user a size"),
        ("lat,lon,Data (MB)", "49.631,-0.0325,4", "with the unit that its numbers are in"),
        ("lat,lon,E/W,size_bytes", "49.631,0.0325,W,4", "write each angle whole in one cell"),
        ("Lat (DMS),lon,size_bytes", "49.3751,0,4", "the header says minutes"),
        ("lat,lon,size_bytes,Notes", '49.631,0,4,"van\nann,49.63,0,4,', "a quotation mark above it is not closed"),
        ("lat,lon,size_bytes", "49.631,0,4\nid,lat,lon,size_bytes,gain_db\nb,49.63,0,4,1", "line 3: 5 cells"),
        ("GPS,size_bytes", "49.631,4", "write a latitude, a comma and a longitude"),
    ],
)
def test_what_is_unclear_is_refused_with_advice_that_keeps_its_meaning(tmp_path, header, row, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, f"id,{header}\norla,{row}\n")


@pytest.mark.parametrize(
    ("typed", "key", "meant"),
    [("Uncertainity (ft)", "uncertainty_m", 3.048), ("Max sped (km/h)", "max_speed_mps", 10 / 3.6)],
)
def test_following_a_did_you_mean_keeps_the_unit(tmp_path, typed, key, meant):
    table = "id,x_m,y_m,{}\ne,1,2,10\n"
    with pytest.raises(InputError, match="did you mean") as refused:
        load(tmp_path, table.format(typed), "eavesdroppers")
    (eve,) = load(tmp_path, table.format(re.search(r"did you mean (\w+)", str(refused.value))[1]), "eavesdroppers")
    assert getattr(eve, key) == pytest.approx(meant)


def test_a_scenarios_hints_keep_units_and_compass_letters_too(tmp_path):
    user = {"id": "orla", "position": {"lat": "49°37'51.6\"N", "lon": "0.0325W"}}
    assert_is_orla(load_scenario(write_site(tmp_path, origin=ORIGIN, users=[user | {"size_bytes": 4e7}])).users)
    with pytest.raises(InputError, match=r"did you mean size_bytes\? Its value must be in bytes, so convert it"):
        load_scenario(write_site(tmp_path, origin=ORIGIN, users=[user | {"size_mb": 40}]))


TEAM = [["Exercise, day 2"], [], [None, "Name", "Lat", "Lon", "Size (MB)"], [None, "orla", 49.631, "0.0325 W", 40]]
SEEN = [["id", "x_m", "y_m", "Uncertainty (m)"], [7, 1.125, "1,5", 2]]


@pytest.mark.parametrize("book", [xlsx, ods])
class TestWorkbooks:
    def test_each_group_finds_its_sheet(self, tmp_path, book):
        content = book(Notes=[["Name", "Phone"]], Seen=SEEN, Team=TEAM)
        (eve,) = load(tmp_path, content, "eavesdroppers")
        assert (load(tmp_path, content), eve.id, eve.position) == ((ORLA,), "7", (1.125, 1.5))

    def test_of_two_sheets_that_fit_one_must_be_named(self, tmp_path, book):
        content = book(Monday=TEAM[:3], Tuesday=TEAM)
        with pytest.raises(InputError, match="the sheets 'Monday', 'Tuesday' each hold such a table; add `sheet: "):
            load(tmp_path, content)
        with pytest.raises(InputError, match="no sheet 'Friday', only 'Monday', 'Tuesday'"):
            load(tmp_path, content, sheet="Friday")
        assert load(tmp_path, content, sheet="tuesday") == (ORLA,)

    def test_a_sheet_that_is_named_for_the_group_is_not_passed_over(self, tmp_path, book):
        with pytest.raises(InputError, match=r"no header with id or Name.*'Observer, x_m, y_m'"):
            load(tmp_path, book(Pads=SEEN, Eavesdroppers=[["Observer", "x_m", "y_m"]]), "eavesdroppers")

    def test_a_hidden_sheet_gives_way(self, tmp_path, book):
        with pytest.warns(InputWarning, match="skipped the hidden sheets '_old'"):
            assert load(tmp_path, book(Team=TEAM, _old=TEAM[:3])) == (ORLA,)

    @pytest.mark.parametrize("cell", ["#REF!", "=A1*2"])
    def test_a_cell_with_no_value_does_not_pass_for_an_empty_one(self, tmp_path, book, cell):
        with pytest.raises(InputError, match="line 2: uncertainty_m is '"):
            load(tmp_path, book(Seen=[SEEN[0], ["e", 1, 2, cell]]), "eavesdroppers")


def test_a_unit_or_a_letter_that_a_cells_format_shows_counts(tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Team=[TEAM[2][1:], ["orla", 49.631, 0.0325, 40_000]])))
    book.active["C2"].number_format, book.active["D2"].number_format = '0.0000"°W"', r"0\ \k\B"
    book.save(data := io.BytesIO())
    assert load(tmp_path, data.getvalue()) == (ORLA,)
