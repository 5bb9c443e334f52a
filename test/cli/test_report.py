"""The report, and the affordable margin."""

import hashlib
import json
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import pytest

from secure_uav import __version__, load_plan, save_plan, solve
from secure_uav.cli.main import main
from secure_uav.planners.affordable import affordable_margin
from support.scenarios import named, scene, with_uav, write_small

MARKUP = "<img src=//x onerror=alert(1)>{{7*7}}$\\bad{$"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.words = set(), [], ""
        self.feed(Path(path).read_text().split("</head>")[1])
        self.words = " ".join(self.words.split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value[:22] for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.words += f" {data}"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def small(folder, **changes):
    return str(write_small(folder, **{"uav": {"max_flight_time_s": 120}} | changes))


def test_a_plans_report_stands_alone_and_keeps_names_as_text(tmp_path, capsys):
    users = [
        {"id": MARKUP, "position": [120, 10], "size_bytes": 1e6, "deadline_s": 0.1},
        {"id": "overheard", "position": [40, 60], "size_bytes": 1e6},
    ]
    simulation = {"tracks": {"eve": [[0, 0, 0]]}}
    path = small(tmp_path, users=users, simulation=simulation)
    assert main(["plan", path, "--report", "plan.html"]) == 3
    page, warning = Page("plan.html"), capsys.readouterr().err.strip().removeprefix("warning: ")
    assert (page.links, "script" in page.tags) == (["data:image/png;base64,"] * 3, False)
    assert page.words.index("1 of 2 users is not served, and 1 of 2 users is served late") < page.words.index("Map")
    digest = hashlib.sha256(Path(path).read_bytes()).hexdigest()
    wanted = (MARKUP, "the earliest possible is", "no secrecy anywhere", "+10 dB", warning, digest, __version__)
    assert ([words for words in wanted if words not in page.words], "from its party's" in warning) == ([], True)


@pytest.mark.slow
def test_the_verdict_follows_the_check(tmp_path):
    def verdict(status, *arguments):
        assert main([*arguments, "--report", "page.html"]) == status
        return Page("page.html").words[:400]

    path = small(tmp_path, simulation={"battery_s": 200})
    assert "The plan is valid, and everyone is served." in verdict(0, "plan", path, "--out", "plan.json")
    save_plan(replace(plan := load_plan("plan.json"), schedule=("nobody",) * plan.slots), "wrong.json")
    assert "Do not fly this plan" in verdict(1, "check", path, "wrong.json")
    assert "incomplete" in Page("page.html").words
    assert "Nothing leaked, and everyone was served." in verdict(0, "simulate", path, "--flight-log", "log.csv")
    assert "The flight leaked" in verdict(1, "check", path, "log.csv", "--eavesdropper-gain", "3")
    path = small(tmp_path, uav={"max_flight_time_s": plan.latency_s + 3})
    assert "too little reserve for the way home" in verdict(0, "check", path, "plan.json")


@pytest.mark.parametrize(("name", "words"), [("page.pdf", "end its name"), ("nowhere/page.html", "does not exist")])
def test_a_report_that_cannot_be_written_is_refused_before_the_work(tmp_path, capsys, name, words):
    assert main(["plan", small(tmp_path), "--out", "plan.json", "--report", name]) == 2
    assert (words in capsys.readouterr().err, Path("plan.json").exists()) == (True, False)


def test_the_margin_comes_on_request(tmp_path, capsys):
    def summary(*flags, **changes):
        assert main(["plan", small(tmp_path, **changes), "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out)

    assert "affordable_margin" not in summary()
    assert summary("--margin", eavesdroppers=[])["affordable_margin"] is None
    costs = (found := summary("--margin"))["affordable_margin"]["costs"]
    assert [cost["gain_db"] for cost in costs] == [0, 3, 6, 10]
    assert found["latency_s"] == costs[0]["latency_s"] < costs[1]["latency_s"] < costs[3]["latency_s"]


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("name", ["", "airspace_k6", "modem_wifi", "town_walkers", "moving_convoy", "link_collusion"])
def test_everyone_is_served_at_the_affordable_margin_and_not_far_beyond_it(name):
    scenario = named(name) if name else scene([(200, 0)], [(0, 100)])
    scenario = with_uav(scenario, max_flight_time_s=1.5 * solve(scenario).latency_s)
    margin_db = affordable_margin(scenario, {user.id for user in scenario.users}).margin_db
    assert (margin_db > 0, solve(scenario.with_gains(0, margin_db)).unserved) == (True, {})
    assert solve(scenario.with_gains(0, margin_db + 0.5)).unserved


@pytest.mark.parametrize("command", ["plan", "simulate"])
@pytest.mark.parametrize(("leak", "level"), [({}, "good"), ({"leak_probability": 1e-4}, "caution")])
def test_a_risk_of_a_leak_over_one_in_a_hundred_is_never_green(tmp_path, command, leak, level):
    fading = {"rician_k_db": 18, "loss_probability": 0.1, **leak}
    users = [{"id": "ann", "position": [50, 10], "size_bytes": 3e6}]
    assert main([command, small(tmp_path, radio={"fading": fading}, users=users), "--report", "report.html"]) == 0
    assert f'class="verdict {level}"' in Path("report.html").read_text()
    assert ("Under fading it may" in Page("report.html").words) == (level == "caution")
