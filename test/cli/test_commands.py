import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

from secure_uav.cli.main import main
from support.scenarios import SMALL, path_of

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
