"""Velocities from reports."""

import numpy as np
import pytest

from secure_uav.mission.tracking.tracker import Report, Tracker


def estimates(path, times_s, noise_m=0.0, seed=0, **report):
    """The velocity after each report of a party that follows this function of time."""
    rng, tracker, found = np.random.default_rng(seed), Tracker(), []
    for time_s in times_s:
        position = tuple((path(time_s) + noise_m * rng.standard_normal(2)).tolist())
        latest = Report("a", time_s, position, max(3 * noise_m, 2), **{"max_speed_mps": 15} | report)
        tracker.update(time_s + 0.3, time_s, [latest])
        found.append(tracker.velocity(latest)[0])
    return np.array(found)


def test_a_car_is_known_from_its_second_report():
    assert estimates(lambda t: np.array([12, -5]) * t, [0, 1])[-1] == pytest.approx((12, -5), abs=0.1)


@pytest.mark.parametrize("period_s", [0.1, 1, 4])
@pytest.mark.parametrize("seed", range(3))
def test_noisy_and_uneven_reports_average_out(period_s, seed):
    times_s = np.cumsum(np.random.default_rng(seed).uniform(0.2, 1.8, max(round(80 / period_s), 200))) * period_s
    driving = estimates(lambda t: np.array([9, 4]) * t, times_s, 2, seed)[times_s > 20]
    assert np.median(np.hypot(*(driving - (9, 4)).T)) < 0.7
    standing = estimates(lambda _: np.zeros(2), times_s, 2, seed)[times_s > 20]
    assert standing.any(axis=1).mean() < 0.2


@pytest.mark.parametrize("after", [(0, 0), (0, 10), (-10, 0)])
@pytest.mark.parametrize("noise_m", [0, 1])
def test_a_stop_or_a_turn_shows_within_a_few_reports(after, noise_m):
    found = estimates(lambda t: np.array([10, 0]) * min(t, 30) + np.array(after) * max(t - 30, 0), range(36), noise_m)
    assert found[-1] == pytest.approx(after, abs=0.1 + 1.5 * noise_m)


def test_a_jump_is_no_faster_than_the_top_speed_and_a_given_velocity_is_taken():
    assert np.hypot(*estimates(lambda t: np.array([900, 0]) * (t > 5), range(9)).T).max() <= 15 + 1e-9
    assert estimates(lambda _: np.zeros(2), range(3), velocity_mps=(3, 4))[-1].tolist() == [3, 4]


def test_a_disc_grows_at_least_as_fast_as_the_given_velocity():
    tracker = Tracker()
    tracker.update(0, 0, [Report("a", 0, velocity_mps=(3, 4)), Report("b", 0, velocity_mps=(np.nan, 0))])
    assert (tracker.discs(2).radii.tolist(), list(tracker.doubts)) == ([10], ["b"])
