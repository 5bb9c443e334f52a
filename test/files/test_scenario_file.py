import json
import math

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from secure_uav import Circle, InputError, Radio, User, load_scenario
from secure_uav.model.scenario import LateZone
from support.scenarios import ROOT, SMALL

ACCENTED = SMALL.replace("ann", "Zoë")


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "mission.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_scenario(path)

    return load


@pytest.mark.parametrize(
    "content",
    [
        *(ACCENTED.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        ACCENTED.replace("\n", "\r\n"),
        ACCENTED.replace("\n", "\r"),
        f"---\n{ACCENTED}...\n",
        f"```yaml\n{ACCENTED}```\n",
        ACCENTED.replace(" ", "\u00a0"),
        "// a note\n" + json.dumps(yaml.safe_load(ACCENTED) | {"geofence": None}),
        json.dumps(yaml.safe_load(ACCENTED), indent="\t"),
        json.dumps(yaml.safe_load(ACCENTED), indent="\t").replace("0.1", "0.1,"),
        ACCENTED.replace("slot_s", "SLOT_S").replace("users", "Users").replace("max_speed_mps", "maxSpeedMps"),
        ACCENTED.replace("10000000", "1e7"),
        ACCENTED.replace("10000000", "10_000_000"),
        ACCENTED.replace("[120, 10]", '["120", " 10 "]'),
        ACCENTED.replace("[120, 10]", "[0120, 010]"),
        ACCENTED.replace("[120, 10]", "{x: 120, y: 10}"),
        ACCENTED.replace("-60", "\u221260").replace("-110", "\u2013110"),
        ACCENTED + "no_fly_zones:\ngeofence: null\nformat: 1\n",
        ACCENTED.replace("- {id: Zoë", "- &a {id: Zoë").replace(
            "10000000, uncertainty_m: 1, max_speed_mps: 1.5", "1e7, <<: *a"
        ),
    ],
    ids=lambda _: "",
)
def test_files_as_people_write_them(load, content):
    scenario = load(content)
    assert scenario == load(ACCENTED)
    assert (scenario.users[0], scenario.radio) == (User("Zoë", (120, 10), 12e6, 1, 1.5), Radio(1e7, 30, -60, -110))


@pytest.mark.parametrize("name", ["no", "007", "1e3", "null", "2026-01-01", "0x1F", "true", "1.50"])
def test_ids_are_kept_as_typed(load, name):
    scenario = load(SMALL.replace("ann", name).replace("report_delay_s: 0.1", f"request_times_s: {{{name}: 3}}"))
    assert scenario.users[0].id == name
    assert scenario.simulation.request_times_s == {name: 3}


def test_latitude_and_longitude(load):
    scenario = load(SMALL.replace("[120, 10]", "{Lat: 45.001, longitude: 8.001}") + "origin: {lat: 45, lon: 8}")
    assert math.dist(scenario.users[0].position, (78.847, 111.132)) < 0.01  # metres in a millidegree at 45 degrees


def test_what_can_go_wrong_in_a_simulation(load):
    keys = (
        "outages: {Reports: [[4, 9], [20, 1e3]]}, battery_s: 110, late_zones: [{T_S: 2, center: [4, 0], radius_m: 7}]"
    )
    simulation = load(SMALL.replace("report_delay_s: 0.1", keys)).simulation
    assert (simulation.outages.reports, simulation.outages.planner) == (((4, 9), (20, 1000)), ())
    assert (simulation.battery_s, simulation.late_zones) == (110, (LateZone(2, Circle((4, 0), 7)),))


BOMB = "a0: &a0 [x, x, x, x, x, x, x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 8}]\n" for i in range(12))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (SMALL.replace("eavesdroppers", "evesdroppers"), ["line 7", "'evesdroppers'", "did you mean eavesdroppers"]),
        (SMALL[: SMALL.index("eavesdroppers")], ["no eavesdroppers", "[]"]),
        (SMALL.replace("report_delay_s: 0.1", "outages: {planner: [[9, 3]]}"), ["outages.planner[0]", "from < to"]),
        (SMALL.replace("report_delay_s: 0.1", "outages: {planner: [3, 9]}"), ["outages.planner[0]", "[from, to]"]),
        (SMALL.replace("report_delay_s: 0.1", "outages: {odometri: []}"), ["did you mean odometry"]),
        (SMALL.replace("report_delay_s: 0.1", "battery_s: 0"), ["simulation.battery_s"]),
        (SMALL.replace("report_delay_s: 0.1", "max_airspeed_mps: -1"), ["simulation.max_airspeed_mps"]),
        (SMALL.replace("report_delay_s: 0.1", "late_zones: [{center: [0, 0], radius_m: 5}]"), ["late_zones[0]", "t_s"]),
        (SMALL.replace("report_delay_s: 0.1", "late_zones: [{t_s: 5}]"), ["late_zones[0]", "give polygon"]),
        (SMALL.replace("id: eve,", "id: eve, inside: {center: [0, 0], radius_m: 5},"), ["position and inside"]),
        (
            SMALL.replace("position: [40, 60]", "outside: [0, 0]").replace(", max_speed_mps: 2", ""),
            ["[0].outside", "radius_m"],
        ),
        (SMALL.replace("id: eve,", "id: eve, height_m: -3,"), ["eavesdroppers[0].height_m", "at least 0"]),
        (
            SMALL.replace("id: eve,", "id: eve, gain_db: 3 dB,"),
            ["eavesdroppers[0].gain_db", "convert it to the unit that its name gives"],
        ),
        (SMALL.replace("-110", "-110, fading: {rician_k_db: 9}"), ["radio.fading.loss_probability is 'missing'"]),
        (SMALL.replace("-110", "-110, receipts: maybe"), ["radio.receipts", "true or false"]),
        (SMALL + "collusion:", ["collusion is empty"]),
        (SMALL.replace("report_delay_s: 0.1", "radio_loss: 25"), ["simulation.radio_loss", "at most 1"]),
        (SMALL + "Eavesdroppers: []", ["line 10", "repeated"]),
        ('{"slot_s": 1, "slot_s": 2}', ["'slot_s'", "repeated"]),
        (SMALL.replace("bob", "ann"), ["line 6", "users[1].id", "'ann'", "unique"]),
        (SMALL.replace("id: eve", "id: ann"), ["eavesdroppers[0].id", "unique"]),
        (SMALL.replace("id: eve", 'id: "a\\e[2J"'), ["eavesdroppers[0].id", "control"]),
        (SMALL.replace("12000000", "-5"), ["line 5", "users[0].size_bytes is -5", "above 0"]),
        (SMALL.replace("uncertainty_m: 5", "uncertainty_m: "), ["line 8", "uncertainty_m is empty", "remove the key"]),
        (
            SMALL.replace("12000000", "12 MB"),
            ["users[0].size_bytes", "'12 MB'", "convert it to the unit that its name gives"],
        ),
        (SMALL.replace("[40, 60]", "[.nan, 60]"), ["eavesdroppers[0].position[0]", "finite"]),
        (SMALL.replace("[40, 60]", "[1e999, 60]"), ["eavesdroppers[0].position[0]", "finite"]),
        (SMALL.replace("slot_s: 0.5", "slot_s: 0,5"), ["line 1", "'0,5'", "point"]),
        (SMALL.replace("[40, 60]", "[40,5, 60]"), ["eavesdroppers[0].position", "point"]),
        (SMALL.replace("uncertainty_m: 0.5", "uncertainty_m: 0,5"), ["line 2", "point"]),
        (SMALL.replace("start: [20, 10]", "start: [20, 10], end: hoem"), ["uav.end", "'hoem'", "free"]),
        (SMALL + "no_fly_zones: [{polygon: [[0, 0], [9, 9], [9, 0], [0, 9]]}]", ["no_fly_zones[0].polygon", "cross"]),
        (SMALL + "geofence: {center: [0, 0]}", ["geofence", "radius_m"]),
        (SMALL.replace("[120, 10]", "{lat: 45, lon: 8}"), ["users[0].position", "origin"]),
        (SMALL.replace("[120, 10]", "{lat: 8, lon: 45}") + "origin: {lat: 45, lon: 8}", ["swapped"]),
        (SMALL.replace("report_delay_s: 0.1", "tracks: {eva: [[0, 1, 1]]}"), ["tracks.eva", "names no"]),
        (SMALL.replace("report_delay_s: 0.1", "tracks: {eve: [[2, 1, 1], [1, 1, 1]]}"), ["tracks.eve[1]", "later"]),
        (SMALL + "format: 2\nnew_key: 1", ["format is 2", "upgrade"]),
        (SMALL + "---\nslot_s: 1", ["second document"]),
        (SMALL.replace("- {id: bob", "\t- {id: bob"), ["line 6", "tabs"]),
        ("", ["empty"]),
        ("# only a comment", ["empty"]),
        ("[1, 2]", ["keys and values"]),
        (b"\x89PNG\r\n\x1a\n\x00\x81", ["not text"]),
        ("a: " + "[" * 100_000, ["line 1", "nest"]),
        ('{"a": ' + "[" * 100_000, ["nested"]),
        ("a: &a [*a]", ["alias"]),
        (BOMB, ["aliases"]),
        ("#" * (16 * 2**20 + 1), ["larger than 16 MiB"]),
        (SMALL.replace("users:\n", "users:\n" + "- 0\n" * 1000), ["1002 entries", "limit is 1000"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_a_bad_file_names_the_place_the_value_and_the_mend(load, content, words):
    with pytest.raises(InputError) as error:
        load(content)
    assert "\n" not in str(error.value)
    assert [word for word in ["mission.yaml", *words] if word not in str(error.value)] == []


@given(st.integers(0, len(SMALL)), st.integers(0, 12), st.text("[]{}:,-&*!'\"\n\t 0.eé\0", max_size=4))
def test_any_damage_gives_a_scenario_or_an_input_error(tmp_path_factory, at, cut, junk):
    path = tmp_path_factory.getbasetemp() / "damaged.yaml"
    path.write_text(SMALL[:at] + junk + SMALL[at + cut :])
    try:
        outcome = load_scenario(path).slot_s > 0
    except InputError as error:
        outcome = "damaged.yaml" in str(error)
    assert outcome


@pytest.mark.parametrize("path", sorted((ROOT / "scenarios").glob("*.yaml")), ids=lambda path: path.stem)
def test_shipped_scenarios_load_whole(path):
    document, scenario = yaml.safe_load(path.read_text()), load_scenario(path)
    assert [list(party.position) for party in scenario.parties] == [
        party["position"] for party in document["users"] + document["eavesdroppers"] if "position" in party
    ]
    assert len(scenario.listeners) == len(document["eavesdroppers"])
