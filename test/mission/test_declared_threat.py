"""The eavesdroppers that the scenario lists count, whatever a tracker leaves out."""

from dataclasses import replace

import pytest

from secure_uav import Circle, Eavesdropper, EavesdropperArea, Scenario, Uav, User, load_scenario
from secure_uav.mission.tracking.eavesdroppers import Bounds, EavesdropperTracker
from secure_uav.mission.tracking.pose_matcher import PoseMatcher
from secure_uav.mission.tracking.tracker import FROM_FIX, Report
from secure_uav.model.reasons import ReasonCode
from secure_uav.simulation.closed_loop import ClosedLoop
from support.flights import assert_secure_and_complete, completes, fly_for
from support.modems import WIFI
from support.scenarios import EXAMPLE, scene

MAST = Eavesdropper("mast", (0, 0), uncertainty_m=10, gain_db=1, height_m=12)
VAN = Eavesdropper("van", (500, 0), uncertainty_m=8, max_speed_mps=5, gain_db=6, height_m=3)
HOTEL = EavesdropperArea("hotel", inside=Circle((0, 900), 10), height_m=20)
POSE = Report("eavesdropper", 0, uncertainty_m=3, max_speed_mps=2.5)


@pytest.fixture
def tracker():
    tracker = EavesdropperTracker(replace(scene([]), eavesdroppers=(MAST, VAN), eavesdropper_areas=(HOTEL,)))
    tracker.note_mission_start(100)
    return tracker


def radii_m(tracker, at_s):
    return dict(zip(tracker.reports, tracker.discs(at_s).radii, strict=True))


def poses(matcher, tracker, stamp_s, *points):
    """The name that each point is given."""
    reports = matcher.match(stamp_s, dict(enumerate(points)))
    tracker.update(stamp_s, stamp_s, reports)
    return [report.id for report in reports[: len(points)]]


def test_a_disc_grows_from_the_start_of_the_mission_until_the_first_report():
    tracker = EavesdropperTracker(replace(scene([]), eavesdroppers=(MAST, replace(VAN, velocity_mps=(6, 8)))))
    tracker.update(90, 90, [])
    assert radii_m(tracker, 95) == {"mast": 10, "van": 8}
    tracker.note_mission_start(100)
    tracker.note_mission_start(105)
    assert radii_m(tracker, 110) == {"mast": 10, "van": 108}
    tracker.update(110, 110, [Report("van", 99, (400, 0), uncertainty_m=2, max_speed_mps=1)])
    assert (radii_m(tracker, 110), tracker.unreported) == ({"mast": 10, "van": 13}, ["mast"])
    tracker.update(110, 110, [Report("mast", 110, removed=True)])
    assert (list(tracker.reports), tracker.unreported, tracker.removed) == (["van"], [], ["mast"])


def test_a_jump_of_the_clock_keeps_an_unreported_disc_and_does_not_wait_for_it(tracker):
    tracker.shift_time(-50)
    assert (radii_m(tracker, 60)["van"], tracker.doubts) == (58, {})


@pytest.mark.parametrize(
    ("report", "bounds"),
    [
        (Report("van", 101), (8, 5, 6, 3)),
        (Report("van", 101, uncertainty_m=2, gain_db=9), (2, 5, 9, 3)),
        (Report("stranger", 101), (10, 5, 6, 20)),
        (Report("stranger", 101, max_speed_mps=30), (10, 30, 6, 20)),
        (replace(POSE, id="van", stamp_s=101, source=FROM_FIX), (8, 5, 6, 3)),
        (replace(POSE, id="mast", stamp_s=101, source=FROM_FIX), (10, 2.5, 1, 12)),
        (replace(POSE, id="tag", stamp_s=101, source=FROM_FIX), (10, 5, 6, 20)),
    ],
)
def test_what_a_report_leaves_out_comes_from_the_scenario(tracker, report, bounds):
    tracker.update(101, 101, [report])
    assert Bounds.of(tracker.reports[report.id]) == bounds


def test_a_pose_continues_a_listed_eavesdropper_that_could_have_reached_it(tracker):
    matcher = PoseMatcher(tracker, POSE)
    assert poses(matcher, tracker, 110, (600, 0)) == ["eavesdropper_0"]
    assert poses(matcher, tracker, 111, (600, 0), (450, 0), (0, 0)) == ["eavesdropper_0", "van", "eavesdropper_1"]
    found = {name: Bounds.of(report) for name, report in tracker.reports.items()}
    unknown = {"eavesdropper_0": (10, 5, 6, 20), "eavesdropper_1": (10, 5, 6, 20)}
    assert found == {"van": (8, 5, 6, 3), "mast": (10, 0, 1, 12), **unknown}
    assert tracker.unreported == []
    assert poses(PoseMatcher(tracker, POSE), tracker, 112, (446, 0)) == ["van"]  # as after a restart


def test_a_pose_takes_the_place_of_no_eavesdropper_that_has_reports_or_is_to_send_fixes(tracker):
    tracker.update(101, 101, [Report("van", 101, (500, 0))])
    tracker.doubts["mast"] = "it has sent no fix yet"
    assert poses(PoseMatcher(tracker, POSE), tracker, 102, (500, 0), (0, 0)) == ["eavesdropper_0", "eavesdropper_1"]


def test_a_passer_by_does_not_carry_off_an_eavesdropper_that_cannot_move(tracker):
    matcher = PoseMatcher(tracker, POSE)
    for second in range(30):
        poses(matcher, tracker, 101 + second, (-2.0 * second, 0))
        mast = tracker.reports["mast"]
        assert abs(mast.position[0]) + MAST.uncertainty_m <= mast.uncertainty_m
    assert (mast.position, radii_m(tracker, 999)["mast"]) == ((0, 0), 10)


def test_someone_who_is_lost_beside_an_eavesdropper_that_cannot_move_is_not_forgotten(tracker):
    matcher = PoseMatcher(tracker, POSE)
    (name,) = poses(matcher, tracker, 101, (8, 0))
    for second in range(102, 162):
        poses(matcher, tracker, second)
    assert (radii_m(tracker, 161)[name], radii_m(tracker, 161)["mast"]) == (10 + 60 * 5, 10)


def test_two_who_may_have_swapped_places_both_count_as_the_worse():
    tracker = EavesdropperTracker(replace(scene([]), eavesdroppers=(replace(VAN, id="weak", gain_db=0), VAN)))
    tracker.note_mission_start(0)
    poses(PoseMatcher(tracker, POSE), tracker, 20, (450, 0), (550, 0))
    assert [report.gain_db for report in tracker.reports.values()] == [6, 6]


def test_no_time_out_removes_a_listed_eavesdropper(tracker):
    matcher = PoseMatcher(tracker, POSE, forget_after_s=2)
    poses(matcher, tracker, 101, (500, 0), (0, 300))
    poses(matcher, tracker, 110)
    assert sorted(tracker.reports) == ["mast", "van"]


def with_reports_changed(loop, change):
    def due(now_s, start_s, honest=loop.reporter.due):
        reports = honest(now_s, start_s)
        return reports and reports._replace(eavesdroppers=change(reports.eavesdroppers))

    loop.reporter.due = due
    return loop


@pytest.mark.slow
def test_the_example_leaks_nothing_with_a_tracker_that_sends_an_empty_list():
    example = load_scenario(EXAMPLE)
    loop = with_reports_changed(ClosedLoop(example), lambda _: [])
    found = assert_secure_and_complete(example, loop.run(), may_miss=("scout", "depot", "gate"))
    reasons = loop.executor.status().unserved
    assert found.incomplete
    for user in found.incomplete:
        assert (reasons[user].code, reasons[user].figures["eavesdropper"]) == (
            ReasonCode.UNREPORTED_EAVESDROPPER,
            "van",
        )


def test_a_tracker_that_gives_only_positions_lowers_no_bound(small):
    scenario = replace(small, eavesdroppers=(replace(small.eavesdroppers[0], gain_db=6, height_m=8),))
    completes(
        with_reports_changed(ClosedLoop(scenario), lambda eves: [Report(e.id, e.stamp_s, e.position) for e in eves])
    )


def test_an_unreported_eavesdropper_is_named_with_what_to_do(small):
    beside_ann = replace(small.eavesdroppers[0], position=small.users[0].position)
    loop = with_reports_changed(ClosedLoop(replace(small, eavesdroppers=(beside_ann,))), lambda _: [])
    fly_for(loop, 2)
    for words in (loop.executor.health().warning, loop.executor.status().unserved["ann"].words):
        assert ("eve" in words.replace("eavesdropper", ""), "removed: true" in words) == (True, True)


@pytest.mark.parametrize(("gap_m", "speed_mps", "is_reported"), [(45, 0, False), (76, 1, True)])
def test_in_flight_too_a_reason_names_the_margin_if_it_is_the_only_cause(gap_m, speed_mps, is_reported):
    uav = Uav((0, 0), 20, 12, end="free", max_acceleration_mps2=3, max_flight_time_s=50)
    users = User("ann", (60, 0), 4e6), User("bob", (0, -60), 2e5)
    scenario = Scenario(0.5, uav, WIFI, users, (Eavesdropper("eve", (60, gap_m), max_speed_mps=speed_mps),))
    loop = with_reports_changed(ClosedLoop(scenario), lambda eves: eves if is_reported else [])
    fly_for(loop, 3)
    words = loop.executor.status().unserved["ann"].words
    assert "only because of the safety margin of 3 dB" in words
    assert ("removed: true" in words, "anywhere within 0 m" in words) == (not is_reported, False)
