"""What the page says of real missions."""

import json
import math
import re
from dataclasses import replace

import pytest

from secure_uav import Circle, audit, load_scenario
from secure_uav.demo.page import Changes
from secure_uav.mission.execution.states import Event
from secure_uav.mission.status import MissionState
from secure_uav.mission.zones import Notice
from secure_uav.simulation.closed_loop import ClosedLoop
from secure_uav.view.feed import Feed
from secure_uav.view.words import plain
from support.flights import fly_for, fly_until
from support.scenarios import ROOT
from support.snapshots import snapshot_of


def page(loop, **changes):
    return json.loads(Feed(lambda: snapshot_of(loop, **changes)).answer([]))["parts"]


def sentences(parts):
    status = parts["status"]
    return [status["headline"], *status["why"], *status["alerts"]]


def test_nobody_is_served_before_anyone_has_asked(small):
    loop = ClosedLoop(replace(small, simulation=replace(small.simulation, request_times_s={"ann": 99, "bob": 99})))
    fly_for(loop, 21)
    assert sentences(page(loop))[:2] == ["Waiting for users", "Nobody has asked for a file yet."]
    assert re.fullmatch(r"It waits at most 1 min (39|40) s more, and then goes home\.", sentences(page(loop))[2])


def test_a_zone_on_the_uav_is_named_and_its_way_out_is_drawn(small):
    fly_for(loop := ClosedLoop(small), 2)
    loop.executor.zones.update([Notice("z", 0, zone := Circle(tuple(loop.airframe.position[:2]), 40))])
    fly_until(loop, lambda: loop.executor.status().route)
    parts = page(loop)
    assert sentences(parts) == [
        "Leaving a no-fly zone",
        "It is inside \u201cYour zone\u201d. It takes the shortest way out.",
    ]
    assert zone.grown(1, zone.center).is_left(loop.executor.health().route[-1:])
    assert parts["uav"]["route"][-1] == pytest.approx(loop.executor.health().route[-1], abs=0.1)


@pytest.mark.slow
def test_turning_home_gives_the_figures_that_decide_and_the_end_has_no_countdown():
    loop = ClosedLoop(load_scenario(ROOT / "scenarios/home_battery.yaml"))
    fly_until(loop, lambda: loop.executor.state is MissionState.RETURNING)
    parts = page(loop)
    assert sentences(parts)[:2] == ["Flying home", "The battery does not allow another delivery."]
    assert "limited by the battery" in {name: remark for name, _, remark in parts["status"]["figures"]}["Time left"]
    assert re.match(
        r"The battery allowed 1 min \d+ s more. The trip there and home takes about 2 min", parts["users"][0]["note"]
    )
    loop.run()
    parts = page(loop, is_planner_gone=True)
    assert (parts["status"]["headline"], parts["status"]["alerts"]) == ("Mission over: 1 of 2 files delivered", [])
    assert ([name for name, *_ in parts["status"]["figures"]], parts["plan"]) == (["Flight time", "Battery"], None)


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("name", ["home_reports_stop", "home_late_zone", "home_planner_dies", "due_hopeless"])
def test_no_sentence_stands_twice_or_names_a_key_and_every_move_has_a_route(name):
    loop, moving = ClosedLoop(load_scenario(ROOT / f"scenarios/{name}.yaml")), 0
    while loop.executor.state is not MissionState.FINISHED:
        fly_for(loop, 3)
        said = sentences(parts := page(loop))
        assert len(set(said)) == len(said) > 1
        assert not re.search(r"\w_\w|\[\d|\.\d\d\d", " ".join([*said, *(row["note"] for row in parts["users"])]))
        if said[0].startswith("Flying") and math.hypot(*loop.airframe.velocity) > 8:
            moving += 1
            assert parts["plan"] or parts["uav"]["route"]
    assert moving


def test_a_zones_index_is_not_shown():
    assert plain("the eavesdropper mast (move 2) hears") == "The eavesdropper mast hears."
    assert plain("it flies inside no_fly_zones[2], 'gaol'") == "It flies inside the no-fly zone 'gaol'."


def test_a_tab_gets_only_what_has_changed(small):
    fly_for(loop := ClosedLoop(small), 1)
    feed = Feed(lambda: snapshot_of(loop))
    versions = json.loads(feed.answer([]))["versions"].split(".")
    fly_for(loop, 1)
    assert (
        {"uav", "status"}
        <= json.loads(feed.answer(versions))["parts"].keys()
        <= {"uav", "status", "users", "plan", "secrecy"}
    )


def test_the_route_has_no_gap_before_a_plan_that_begins_later(small):
    fly_for(loop := ClosedLoop(small), 2)
    status = loop.executor.status()
    flown, later = status.plan, replace(status.plan, start_s=status.plan.start_s + 6)
    route = page(loop, status=replace(status, plan=later), earlier_plan=flown)["uav"]["route"]
    assert math.dist(route[0], loop.airframe.position[:2]) < 4
    assert route[-1] == pytest.approx(flown.plan.waypoints[12], abs=0.1)


def test_a_cancelled_mission_and_a_blocked_home_say_so(small):
    fly_for(loop := ClosedLoop(small), 4)
    loop.executor.command(Event.CANCEL)
    assert sentences(page(loop))[1] == "The operator cancelled the mission."
    loop.executor.zones.update([Notice("z", 0, Circle(small.uav.start, 5))])
    loop.executor.command(Event.RECALL)
    fly_for(loop, 1)
    assert any(words.startswith("Home is blocked") for words in sentences(page(loop)))


@pytest.mark.slow
def test_the_demo_does_not_blame_the_flight_for_a_zone_on_home(small):
    fly_for(loop := ClosedLoop(small), 1)
    loop.executor.zones.update(notices := [Notice("page 1", 0, Circle(small.uav.start, 30))])
    (changes := Changes()).note_zones(notices, loop.now_s)
    world = changes.applied_to(small, log := loop.run(), loop.executor.status())
    assert (len(world.simulation.late_zones), audit(world, log).violations) == (1, ())
