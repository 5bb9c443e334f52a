import json

import pytest

from secure_uav import InputError, InputWarning, load_scenario
from secure_uav.cli.main import main
from support.maps import box, ground_control, write_site
from support.scenarios import EXAMPLE, ROOT

pytestmark = pytest.mark.filterwarnings("error::secure_uav.InputWarning")
IN_DEGREES = [[47.3972, 8.5469], [47.3972, 8.5476], [47.3982, 8.5476]]
HOLED = {"polygon": json.loads(json.dumps([box(300, 0, 400, 90), box(310, 9, 320, 20)]))}


def eve(position, **keys):
    return {"eavesdroppers": [{"id": "eve", "position": position, **keys}]}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (eve([47.3978, 8.549]), r"eavesdroppers\[0\].position is .* write \{lat: 47.3978, lon: 8.549\}"),
        (eve([8.549, 47.3978]), r"write \{lat: 47.3978, lon: 8.549\}"),
        ({"no_fly_zones": [{"polygon": IN_DEGREES}]}, r"no_fly_zones\[0\].polygon\[0\] is .* counts as metres"),
        ({"geofence": {"center": IN_DEGREES[0], "radius_m": 500}}, r"geofence.center is"),
        ({"no_fly_zones": [{"polygon": IN_DEGREES}], "origin": None}, "counts as metres.*add an origin"),
        (eve([465800, 5249620]), "5270 km from the origin, at 85.4.*UTM"),
        ({"simulation": {"tracks": {"eve": [[0, 90, 60]]}}}, "tracks.eve is 50 m from its party's position"),
        ({"simulation": {"tracks": {"eve": [[0, 40, 60], [10, 90, 60]]}}}, "up to 5 m/s; raise .* from 2"),
    ],
)
def test_what_opens_but_may_be_misread_gets_one_warning(tmp_path, keys, words):
    with pytest.warns(InputWarning, match=words) as given:
        load_scenario(write_site(tmp_path, **keys))
    assert len(given) == 1


@pytest.mark.parametrize("path", [EXAMPLE, *sorted(ROOT.glob("scenarios/[!s]*.yaml"))], ids=lambda path: path.stem)
def test_sound_scenarios_get_none(path):
    assert load_scenario(path).users


def test_an_origins_height_is_accepted_and_the_command_says_that_it_is_not_used(tmp_path, capsys):
    path = write_site(tmp_path)
    path.write_text(path.read_text().replace("origin:\n", "origin:\n  alt: 488\n"))
    assert main(["plan", str(path), "--json"]) == 0
    printed = capsys.readouterr()
    assert (json.loads(printed.out)["unserved"], printed.err.startswith("warning: ")) == ({}, True)
    assert "origin.alt is not used" in printed.err


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (eve({"lat": 47.4, "lon": 8.55, "alt": 9}), "cannot have the key 'alt'; .* height_m"),
        (eve({"x": 4, "y": 8, "z": 9}), "cannot have the key 'z'"),
        (eve({"x": 4, "y": 8, "w": 9}), "the unknown key 'w'"),
        (eve({"lat": 47.4, "lon": 8.55, "datum": "x"}), "the unknown key 'datum'"),
        (eve({"lat": 47.4}), "has lat; write it as"),
        ({"no_fly_zones": [{"file": "a.kml", "radius_m": 5}]}, "the unknown key 'radius_m'"),
        ({"eavesdroppers": [{"id": "far", "outside": HOLED}]}, "has holes, which only no_fly_zones"),
        ({"no_fly_zones": [{"polygon": HOLED["polygon"][::-1]}]}, "list the outline first"),
    ],
)
def test_the_cause_is_named(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        load_scenario(write_site(tmp_path, **keys))


@pytest.mark.parametrize(
    ("first_s", "words"), [(0, "a gap of 30 s between 0 s and 30 s"), (29.98, "between 0 s and 29.98")]
)
def test_a_log_with_a_gap_proves_nothing(tmp_path, capsys, first_s, words):
    log = tmp_path / "gap.csv"
    log.write_text(f"t_s,x_m,y_m,z_m,user,codeword_bps,redundancy_bps\n{first_s},20,10,12,,0,0\n30,20,10,12,,0,0\n")
    assert main(["check", str(write_site(tmp_path)), str(log)]) == 1
    assert words in capsys.readouterr().out


def test_an_export_does_not_overwrite_the_map_that_it_was_planned_from(tmp_path, capsys):
    content = ground_control([(True, box(-500, -500, 500, 500))])
    scenario = write_site(tmp_path, content, "site.plan", geofence={"file": "site.plan"})
    assert main(["plan", str(scenario), "--export", str(tmp_path / "site.plan")]) == 2
    assert ("one of its files" in capsys.readouterr().err, (tmp_path / "site.plan").read_text()) == (True, content)
