import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secure_uav.mission.tracking.pose_matcher import PoseMatcher
from secure_uav.mission.tracking.tracker import Report, Tracker

USER = Report("user", 0, uncertainty_m=2, max_speed_mps=1.5, requested_bytes=1e6)
EVE = Report("eve", 0, uncertainty_m=3, max_speed_mps=2.5)
A, B, C = (0, 0), (100, 0), (0, 100)


class Feed:
    def __init__(self, like, **options):
        self.tracker = Tracker()
        self.matcher = PoseMatcher(self.tracker, like, **options)

    def __call__(self, stamp_s, *points):
        """The name of each point."""
        reports = self.matcher.match(stamp_s, dict(enumerate(points)))
        self.tracker.update(stamp_s, stamp_s, reports)
        return [report.id for report in reports[: len(points)]]


def test_names_follow_people_who_are_reordered_come_and_go():
    feed = Feed(USER)
    assert feed(0, A, B) == ["user_0", "user_1"]
    assert feed(1, B, A) == ["user_1", "user_0"]
    assert feed(2, C, B) == ["user_2", "user_1"]
    assert feed(3, B, A, C) == ["user_1", "user_0", "user_2"]
    assert [report.uncertainty_m for report in feed.tracker.reports.values()] == [2, 2, 2]


def test_poses_that_keep_their_order_keep_their_names_through_noise_and_a_broken_speed_limit():
    feed, rng = Feed(USER), np.random.default_rng(1)
    for step in range(100):
        points = np.array([(0, 0), (1, 0), (50 + 12 * step, 0)]) + rng.uniform(-1.4, 1.4, (3, 2))
        assert feed(step, *map(tuple, points)) == ["user_0", "user_1", "user_2"]


def test_two_who_cross_are_told_apart_by_their_speed_and_either_could_decode_meanwhile():
    feed, rng = Feed(USER), np.random.default_rng(2)
    feed(0, (-20.5, 0), (20, 0))
    for step in range(1, 30):
        truth = {"user_0": (1.4 * step - 20.5, 0), "user_1": (20 - 1.4 * step, 0)}
        names = rng.permutation(list(truth)).tolist()
        assert feed(step, *map(truth.get, names)) == names
        apart_m = math.dist(*truth.values())
        if apart_m < 4 or apart_m > 8:
            assert feed.tracker.reports["user_0"].uncertainty_m == pytest.approx(2 + apart_m * (apart_m < 4))


@given(st.integers(0, 10**6))
def test_every_eavesdropper_stays_in_some_disc_however_the_poses_are_shuffled_and_dropped(seed):
    feed, rng = Feed(EVE), np.random.default_rng(seed)
    truth, headings = rng.uniform(0, 40, (5, 2)), rng.uniform(0, 7, 5)
    for step in range(25):
        headings += rng.normal(0, 0.5, 5)
        truth += 2.5 * np.column_stack([np.cos(headings), np.sin(headings)])
        seen = rng.permutation(5)[: 5 if step == 0 else rng.integers(6)]
        feed(step, *map(tuple, truth[seen] + rng.uniform(-2, 2, (len(seen), 2))))
        discs = feed.tracker.discs(step)
        assert len(discs.radii) == 5
        assert (np.linalg.norm(truth[:, None] - discs.centres, axis=2) <= discs.radii + 1e-6).any(axis=1).all()


def test_an_eavesdropper_out_of_reach_is_a_second_one():
    feed = Feed(EVE)
    assert feed(0, A) + feed(1, (30, 0)) == ["eve_0", "eve_1"]
    assert feed.tracker.discs(1).radii.tolist() == [5.5, 3]


@pytest.mark.parametrize(("forget_after_s", "left"), [(0, ["eve_0", "eve_1"]), (5, ["eve_1"])])
def test_one_who_is_gone_is_forgotten_only_if_asked_for(forget_after_s, left):
    feed = Feed(EVE, forget_after_s=forget_after_s)
    feed(0, A, B)
    feed(5, B)
    assert len(feed.tracker.reports) == 2
    feed(6, B)
    assert list(feed.tracker.reports) == left
    assert feed(7, B, A)[1] == ("eve_2" if forget_after_s else "eve_0")


def test_after_a_restart_it_goes_on_with_the_tracks_and_gives_no_name_twice():
    feed = Feed(USER)
    feed.tracker.restore([replace(USER, id="user_1", position=B), replace(USER, id="ann", position=C)], {})
    feed.matcher = PoseMatcher(feed.tracker, USER, used=["user_4"])
    assert feed(1, C, B) == ["user_5", "user_1"]


def test_an_old_message_is_refused_and_after_a_jump_in_time_anyone_may_be_anywhere():
    feed = Feed(EVE)
    feed(50, A)
    assert (feed(49, B), feed.tracker.last_refusal) == ([], "the poses are out of order")
    feed.tracker.shift_time(-50)
    assert (feed(1, B), feed.tracker.doubts) == (["eve_0"], {})


def test_a_false_double_is_forgotten_in_spite_of_noise():
    feed, rng = Feed(EVE, forget_after_s=5), np.random.default_rng(3)
    for step in range(10):
        feed(step, *map(tuple, rng.uniform(-1.5, 1.5, (1 if step else 2, 2))))
    assert len(feed.tracker.reports) == 1
