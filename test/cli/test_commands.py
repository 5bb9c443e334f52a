import json
import os
import pty
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pytest
import shapely
from PIL import Image

from secure_uav import load_plan
from secure_uav.cli.main import guarded, main
from support.scenarios import ROOT, SMALL, hard_input, path_of, write_small

COMMAND = [sys.executable, "-c", "import sys; from secure_uav.cli.main import main; sys.exit(main())"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("small.yaml").write_text(SMALL)

    def run(*arguments):
        return main(list(map(str, arguments))), *capsys.readouterr()

    return run


def test_init_plan_and_check(run):
    assert run("init", "mission.yaml")[0] == 0
    status, out, err = run("plan", "mission.yaml", "--out", "plan.json", "--plot", "plan.png", "--json")
    assert (status, err) == (0, "")
    assert json.loads(out)["slots"] == len(json.loads(Path("plan.json").read_text())["schedule"])
    assert Image.open("plan.png").width > 500
    assert run("check", "mission.yaml", "plan.json")[0] == 0
    status, out, _ = run("check", "small.yaml", "plan.json")
    assert (status, "Invalid: it starts at" in out) == (1, True)


def test_an_unserved_user_exits_3_and_the_plan_is_written(run):
    status, out, _ = run("plan", path_of("unservable_k4"), "--out", "plan.json")
    assert (status, "unserved: no secrecy anywhere" in out) == (3, True)
    assert run("check", path_of("unservable_k4"), "plan.json")[0] == 3


def test_compare_gives_every_method_or_its_reason(run):
    Path("small.yaml").write_text(SMALL + "geofence: {center: [0, 0], radius_m: 500}")
    status, out, _ = run("compare", "small.yaml", "--json", "--plot", "all.pdf")
    methods = json.loads(out)["methods"]
    assert status == 0
    assert methods["fast"]["slots"] < methods["hover"]["slots"]
    assert [name for name, result in methods.items() if "geofence" in result.get("error", "")] == [
        "penalty",
        "relaxation",
        "circle",
    ]


@pytest.mark.slow
def test_simulate_writes_a_log_that_check_audits_and_an_animation(run):
    status, out, _ = run(
        "simulate", "small.yaml", "--flight-log", "f.csv", "--plot", "f.png", "--animation", "f.gif", "--json"
    )
    assert (status, json.loads(out)["leaked_airtime_s"]) == (0, 0)
    assert Image.open("f.gif").n_frames > 50
    assert run("check", "small.yaml", "f.csv")[0] == 0
    Path("small.yaml").write_text(SMALL.replace("[40, 60]", "[100, 40]"))
    status, out, _ = run("check", "small.yaml", "f.csv")
    assert (status, "it leaks" in out) == (1, True)


def test_simulate_says_why_it_turned_home_and_draws_late_zones(run):
    late = "battery_s: 35, late_zones: [{t_s: 2, center: [150, 60], radius_m: 9}], report_period_s"
    Path("small.yaml").write_text(SMALL.replace("report_period_s", late))
    status, out, _ = run("simulate", "small.yaml", "--plot", "f.svg")
    assert (status, "Way home: turned home" in out, "from 2 s" in Path("f.svg").read_text()) == (3, True, True)


@pytest.mark.slow
def test_a_flight_leaks_just_past_the_margin_that_it_shows(run):
    users = json.loads(run("simulate", "small.yaml", "--flight-log", "f.csv", "--json")[1])["users"]
    margin_db = min(user["margin_db"] for user in users)
    assert run("check", "small.yaml", "f.csv", "--eavesdropper-gain", str(margin_db - 0.01))[0] == 0
    status, out, _ = run("check", "small.yaml", "f.csv", "--eavesdropper-gain", str(margin_db + 0.02))
    assert (status, "which exposed" in out) == (1, True)
    assert run("check", "small.yaml", "f.csv", "--user-gain", "-3")[0] == 3
    status, _, error = run("check", "small.yaml", "f.csv", "--user-gain", "nan")
    assert (status, "--user-gain" in error) == (2, True)


def test_users_text_stays_text(run):
    names = ["[bold]x[/oops]", r"$\frac{$ <b>&"]
    Path("small.yaml").write_text(SMALL.replace("ann", f"'{names[0]}'").replace("bob", f"'{names[1]}'"))
    status, out, _ = run("plan", "small.yaml", "--plot", "plan.svg")
    assert status == 0
    assert all(name in out for name in names)
    assert "<b>" not in Path("plan.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("plan missing.yaml", "missing.yaml: cannot read it"),
        ("plan .", "cannot read it"),
        ("init small.yaml", "exists already"),
        ("plan small.yaml --out small.yaml", "it is the scenario"),
        ("plan small.yaml --out p.json --plot no/such.png", "does not exist"),
        ("plan small.yaml --out p.json --plot plan.txt", ".png"),
        ("plan small.yaml --out p.json --export p.geojson", "origin"),
        ("plan small.yaml --time-limit -1", "0 or more"),
        ("plan small.yaml --search -1", "0 or more"),
        ("plan small.yaml --search 1 --method hover", "hover cannot search"),
        ("simulate small.yaml --animation f.mp4", ".gif"),
        ("init new.json", ".yaml"),
        ("plan small.yaml --out p.csv", "--export"),
        ("check small.yaml small.yaml", "has no waypoints"),
    ],
)
def test_bad_input_exits_2_with_one_line_and_writes_nothing(run, arguments, words):
    status, out, err = run(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"small.yaml": SMALL}


def test_progress_shows_on_a_terminal(tmp_path):
    screen, terminal = pty.openpty()
    subprocess.run(
        [*COMMAND, "plan", path_of("paper")],
        stderr=terminal,
        stdout=subprocess.DEVNULL,
        env=os.environ | {"TERM": "xterm"},
        check=True,
    )
    assert b"Planning with fast" in os.read(screen, 10_000)
    os.close(screen)
    os.close(terminal)


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [(["--version"], {"numpy"}), (["plan", str(path_of("paper"))], {"cvxpy", "matplotlib", "rclpy"})],
)
def test_a_command_imports_only_what_it_needs(arguments, unwanted):
    report = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); "
    result = subprocess.run([*COMMAND[:2], report + COMMAND[2], *arguments], capture_output=True, text=True, check=True)
    assert "secure_uav.cli.main" in result.stdout.split()
    assert not unwanted & set(result.stdout.split())


def test_without_cvxpy_the_paper_s_methods_say_how_to_get_it_and_the_others_work():
    hidden = "import sys; sys.modules['cvxpy'] = None; "
    arguments = ["compare", str(path_of("paper")), "--json"]
    result = subprocess.run([*COMMAND[:2], hidden + COMMAND[2], *arguments], capture_output=True, text=True, check=True)
    methods = json.loads(result.stdout)["methods"]
    assert [name for name in methods if "slots" in methods[name]] == ["fast", "hover", "circle"]
    assert "pip install cvxpy numpy==" in methods["penalty"]["error"]


def test_a_small_log_is_checked_in_little_memory(tmp_path):
    scenario, log = write_small(tmp_path), tmp_path / "flight.csv"
    log.write_text("t_s,x_m,y_m,z_m,user,codeword_bps,redundancy_bps\n0,20,10,12,,0,0\n")
    tracemalloc.start()
    try:
        assert main(["check", str(scenario), str(log)]) == 3
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_a_lack_of_memory_is_one_line(capsys):
    assert guarded(lambda: bytearray(2**60)) == 1
    assert "out of memory" in capsys.readouterr().err


def test_a_gain_with_no_minus_sign_is_questioned(run):
    assert "line 2: radio.reference_gain_db is 40" in (said := run("plan", ROOT / "test/inputs/sign_slip.yaml")[2])
    assert "was -40 meant?" in said


@pytest.mark.parametrize("name", ["rough_gps", "long_slots_circle"])
def test_a_plan_keeps_its_position_error_from_a_zone_or_a_greater_clearance(run, name):
    scenario, command = hard_input(name), ("plan", ROOT / f"test/inputs/{name}.yaml")
    outline = scenario.airspace.no_fly_zones[0].outline(covering=False)
    for asked_m in (0, scenario.uav.uncertainty_m + 4):
        assert run(*command, "--out", "a.json", "--clearance", asked_m)[0] == 0
        least_m = max(asked_m, scenario.uav.uncertainty_m)
        assert least_m <= shapely.LineString(load_plan("a.json").waypoints).distance(outline) < 1.42 * least_m + 1


@pytest.mark.parametrize(("metres", "words"), [(-1, "from 0 to"), ("nan", "from 0 to"), (2, "leaves no way")])
def test_an_impossible_clearance_is_refused(run, metres, words):
    through_a_gap = Path("gap.yaml")
    through_a_gap.write_text((ROOT / "test/inputs/narrow_gap.yaml").read_text().replace("free", "[300, 0]"))
    status, _, error = run("plan", through_a_gap, "--clearance", metres)
    assert (status, words in error) == (2, True)


def test_the_risk_under_fading_is_added_up(run):
    fading = {"rician_k_db": 20, "leak_probability": 1e-6, "loss_probability": 0.1}
    eves = [{"id": name, "position": [40, 60]} for name in "ab"]
    path = write_small(Path(), radio={"fading": fading}, eavesdroppers=eves)
    risk = json.loads(run("plan", path, "--json", "--out", "plan.json")[1])["fading_risk"]
    airtime_s = 0.5 * sum(map(bool, load_plan("plan.json").schedule))
    assert risk == pytest.approx({"exposed_s": 2e-6 * airtime_s, "probability": 2e-6 * 200 * airtime_s}, rel=0.01)
    assert "the chance of any leak is up to 0." in run("check", path, "plan.json")[1]


def test_a_late_user_gives_status_3_and_each_users_times(run):
    scenario = path_of("due_hopeless")
    for command in (("plan", scenario, "--out", "p.json"), ("check", scenario, "p.json"), ("simulate", scenario)):
        status, out, _ = run(*command, "--json")
        found = json.loads(out)
        assert (status, list(found["late"]), found["unserved"]) == (3, ["u2"], {})
        assert "the earliest possible is" in found["late"]["u2"]
        assert 15 < found["users"][2]["expected_s"] <= found["users"][2]["deadline_s"] == 23
    assert found["users"][2]["completed_s"] == pytest.approx(found["users"][2]["expected_s"], abs=1.5)


def test_the_summary_says_which_way_priorities_count(run):
    notes = ["A greater priority comes first" in run("plan", name)[1] for name in (path_of("due_triage"), "small.yaml")]
    assert notes == [True, False]


@pytest.mark.parametrize("command", ["plan", "simulate"])
def test_a_modem_in_whose_commands_no_frame_fits_is_refused_with_a_size_that_does(run, command):
    slow = Path("slow.yaml")
    slow.write_text((ROOT / "test/inputs/slow_modem.yaml").read_text())
    status, _, error = run(command, slow)
    assert (status, "takes 1.2 s in the mode 'f'" in error, "at most 102 bytes" in error) == (2, True, True)
    slow.write_text(slow.read_text().replace("frame_bytes: 255", "frame_bytes: 102"))
    assert run(command, slow)[0] == 0
