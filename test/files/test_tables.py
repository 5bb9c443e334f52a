import numpy as np
import pytest

from secure_uav import Eavesdropper, InputError, InputWarning, User, load_scenario
from secure_uav.files.flight_log_file import is_flight_log, load_flight_log
from support.maps import ORIGIN, write_site

pytestmark = pytest.mark.filterwarnings("error::secure_uav.InputWarning")
TEAM = "id,x_m,y_m,size_bytes,gain_db\nZoë,120.5,-10,12000000,-1.5\n007,1100,90.125,10000000,\n"
USERS = (User("Zoë", (120.5, -10), 12e6, gain_db=-1.5), User("007", (1100, 90.125), 1e7))
LOG = (
    "t_s,x_m,y_m,z_m,user,codeword_bps,redundancy_bps,piloted\n0,1.125,2,50,Zoë,12000000,0.5,0\n0.02,1.5,2,50,,0,0,1\n"
)


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


def german(text):
    return text.replace(",", ";").replace(".", ",")


FORMS = {
    "clean": lambda text: text,
    "semicolons and decimal commas": german,
    "thousands, in German": lambda text: german(text).replace("12000000", "12.000.000").replace("1100", "1.100"),
    "thousands, in English": lambda text: text.replace("12000000", '"12,000,000"').replace("1100", '"1,100"'),
    "thousands, in French": lambda text: german(text).replace("12000000", "12\u202f000\u202f000"),
    "quoted decimal commas": each_line(lambda line: '"' + german(line).replace(";", '","') + '"'),
    "tabs in UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "bars": lambda text: text.replace(",", "|"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "an old Mac": lambda text: text.replace("\n", "\r"),
    "a mark": lambda text: text.encode("utf-8-sig"),
    "capitals and spaces": header(lambda line: line.upper().replace("_", " ").replace(",", " , ")),
    "units in brackets": header(lambda line: line.replace("_m,", " (m),").replace("_db", " (dB)")),
    "a title and empty rows": lambda text: "sep=,\nExercise; day 2\n,,,,\n" + text.replace("\n", "\n\n,,,,\n"),
    "empty columns": each_line(lambda line: f",{line},,"),
    "a repeated header": lambda text: text + text.partition("\n")[0],
    "pasted from a page": lambda text: f"```csv\n{text}```\n",
    "exponents": lambda text: german(text).replace("12000000", "1,2E+07"),
}


def load(folder, content, group="users"):
    return getattr(load_scenario(write_site(folder, content, "team.csv", **{group: {"file": "team.csv"}})), group)


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_users(tmp_path, form):
    assert load(tmp_path, form(TEAM)) == USERS


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_flight_log(tmp_path, form):
    content, path = form(LOG), tmp_path / "flight.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    log = load_flight_log(path)
    assert (is_flight_log(path), log.users, log.piloted.tolist()) == (True, ("Zoë", None), [False, True])
    numbers = np.column_stack([log.times_s, log.positions, log.codeword_bps, log.redundancy_bps])
    assert numbers.tolist() == [[0, 1.125, 2, 50, 12e6, 0.5], [0.02, 1.5, 2, 50, 0, 0]]


def test_eavesdroppers_in_degrees_with_velocities(tmp_path):
    content = 'ID,Latitude,Lon,velocity_mps,velocity_y_mps\n\'=van,47.4,8.55,"[0, 8]",\nbike,47.4,8.55,,2\n'
    place = ORIGIN.to_local(47.4, 8.55)
    wanted = Eavesdropper("=van", place, velocity_mps=(0, 8)), Eavesdropper("bike", place, velocity_mps=(0, 2))
    assert load(tmp_path, content, "eavesdroppers") == wanted


def test_degrees_have_no_thousands_and_speeds_have_their_unit(tmp_path):
    (eve,) = load(tmp_path, "id;lat;lon;Max speed (m/s)\ne;47.399;8.547;3\n", "eavesdroppers")
    assert (eve.position, eve.max_speed_mps) == (ORIGIN.to_local(47.399, 8.547), 3)


def test_a_table_may_stand_among_other_entries(tmp_path):
    users = [{"file": "team.csv"}, {"id": "late", "position": [0, 9], "size_bytes": 5}]
    assert load_scenario(write_site(tmp_path, TEAM, "team.csv", users=users)).users == (*USERS, User("late", (0, 9), 5))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("id,x_m,y_m\n", "no rows, so there are no eavesdroppers"),
        ("id,x_m,y_m,Notes\ne,1,2,red\n", "skipped the columns 'notes'"),
        ("id,x_m,y_m,uncertainty_m\ne,1,2,\n", "line 2: uncertainty_m is empty, which counts as 0"),
        ("id,x_m,y_m\ne,47.3978,8.549\n", "line 2: .* counts as metres"),
    ],
)
def test_what_may_be_a_slip_gets_a_warning(tmp_path, content, words):
    with pytest.warns(InputWarning, match=words):
        load(tmp_path, content, "eavesdroppers")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("name,east,north\n", "no header with id"),
        ("id;x_m;y_m;size_bytes\na;1.100;2;5\n", "line 2: x_m is '1.100'; that may be 1100 or 1.1000"),
        ("id,x_m,y_m,size_bytes\na,1,5,2,5,9\n", "line 2: 6 cells under 4 columns"),
        ("id,x_m,y_m,size_bytes,uncertainity_m\n", "did you mean uncertainty_m"),
        ("id,x_m,y_m,X_M\n", "'x_m' is there twice"),
        ("id,x_m,y_m,size_bytes\n\na,1,2,5 pages\n", "line 3: size_bytes is '5 pages'; we do not know the unit"),
        ("id,x_m,y_m,size_bytes\na,1,2,-5\n", r"line 2: users\[0\].size_bytes is -5"),
        ("id,x_m,y_m,size_bytes\na,1,,5\n", "line 2: .* has no y"),
        ("id,x_m,y_m,size_bytes\nTotal,,,5\n", "line 2: x_m is empty"),
        ("id,x_m,y_m,size_bytes\na,1,2,5\nTotal,1,2,5\n", "line 3: id is 'Total'; delete the row if it holds sums"),
        ("id,x_m,y_m,size_bytes\n,1,2,5\n", "line 2: .*id is empty"),
        ("id,x_m,y_m\na,1,2\n", "has no size_bytes"),
        ("id,x_m,y_m,lat,lon,size_bytes\na,1,2,47,8,5\n", "one in degrees"),
        ("id,x_m,y_m\n" + "a,1,2\n" * 1001, "the limit is 1000"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_table_is_a_clear_error(tmp_path, content, words):
    with pytest.raises(InputError, match=f"team.csv: .*{words}"):
        load(tmp_path, content)


def test_deadlines_and_priorities_count_and_may_be_blank(tmp_path):
    users = load(tmp_path, "id;x_m;y_m;size_bytes;Deadline (s);Priority\na;1;2;5;90,5;\nb;1;2;5;;3\n")
    assert [(user.deadline_s, user.priority) for user in users] == [(90.5, 1), (None, 3)]


@pytest.mark.parametrize(
    ("column", "cells"),
    [
        ("Priority", ("High", "Low")),
        ("Priority", ("1", "P2")),
        ("Priority", ("0", "1")),
        ("Priority", ("-1", "1e99")),
        ("Deadline (s)", ("60", "14:30")),
        ("Deadline", ("14:30", "15:00")),
        ("Deadline", ("5", "6")),
        ("Priorities", ("1", "2")),
        ("Priorité", ("1", "2")),
    ],
)
def test_a_table_with_such_a_column_that_means_something_else_still_opens(tmp_path, column, cells):
    with pytest.warns(InputWarning) as warned:
        users = load(tmp_path, f"id,x_m,y_m,size_bytes,{column}\na,1,2,5,{cells[0]}\nb,1,2,5,{cells[1]}\n")
    assert "skipped the column" in str(warned[0].message)
    assert users == (User("a", (1, 2), 5), User("b", (1, 2), 5))
