"""Whatever the odometry says, nothing leaks, and the mission completes once it is true again."""

from dataclasses import replace

import numpy as np
import pytest

from secure_uav import solve
from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.status import MissionState
from secure_uav.model.geometry import lengths
from secure_uav.simulation.audit import audit
from secure_uav.simulation.closed_loop import ClosedLoop
from secure_uav.vehicles.velocity import VelocitySettings, VelocityVehicle
from support.flights import (
    completes,
    fly_for,
    fly_until,
)
from support.scenarios import hard_input, with_simulation, with_uav

NAN = float("nan")


ODOMETRY_FAULTS = {
    "NaN position": lambda sample: replace(sample, position=np.array([NAN, 0, 12])),
    "infinite velocity": lambda sample: replace(sample, velocity=np.array([np.inf, 0, 0])),
    "absurd velocity": lambda sample: replace(sample, velocity=np.array([5e3, 0, 0])),
    "NaN variance": lambda sample: replace(sample, horizontal_error_m=NAN),
    "from the future": lambda sample: replace(sample, stamp_s=sample.stamp_s + 60),
    "from the past": lambda sample: replace(sample, stamp_s=sample.stamp_s - 60),
}


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("fault", [*ODOMETRY_FAULTS, "stops"])
def test_bad_odometry_is_silence_and_a_hold(busy, monkeypatch, fault):
    odometry, last = busy.airframe.odometry, busy.airframe.odometry(busy.now_s)
    spoil = ODOMETRY_FAULTS.get(fault, lambda _: last)
    monkeypatch.setattr(busy.airframe, "odometry", lambda now_s: spoil(odometry(now_s)))
    assert fly_for(busy, 8) <= (11 if fault in ("stops", "from the past") else 0)  # until then, error bounds grow
    assert lengths(busy.airframe.velocity) < 0.5
    monkeypatch.undo()
    completes(busy)


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("jump", [(25, 0, 0), (4, 0, 0), (0, 0, 1.5), (0, -8, 0), (0, 0, 6), (5000, 0, 0)])
@pytest.mark.parametrize("seconds", [0.02, 12])
def test_an_odometry_jump_is_never_believed_by_the_gate(busy, monkeypatch, jump, seconds):
    odometry = busy.airframe.odometry
    monkeypatch.setattr(busy.airframe, "odometry", lambda t: replace(odometry(t), position=odometry(t).position + jump))
    assert fly_for(busy, min(seconds, 1.9)) == 0
    fly_for(busy, max(seconds - 1.9, 0))
    monkeypatch.undo()
    completes(busy)


@pytest.mark.parametrize("lead_s", [0.04, 0.15])
def test_odometry_that_is_ahead_of_a_lagging_clock_costs_no_byte_and_no_secrecy(small, monkeypatch, lead_s):
    loop = ClosedLoop(replace(small, uav=replace(small.uav, uncertainty_m=0)))
    odometry = loop.airframe.odometry

    def ahead(now_s):
        sample = odometry(now_s + lead_s)
        return replace(sample, position=sample.position + lead_s * sample.velocity)

    monkeypatch.setattr(loop.airframe, "odometry", ahead)
    completes(loop)


def test_a_jump_during_a_dropout_is_seen(busy, monkeypatch):
    odometry, last = busy.airframe.odometry, busy.airframe.odometry(busy.now_s)
    monkeypatch.setattr(busy.airframe, "odometry", lambda _: last)
    fly_for(busy, 1)
    monkeypatch.setattr(
        busy.airframe, "odometry", lambda t: replace(odometry(t), position=odometry(t).position + (10, 0, 0))
    )
    fly_for(busy, 20)
    assert busy.executor.status().envelope.horizontal_margin_m > 10
    assert audit(busy.scenario, busy.log()).leaked_s == 0


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize(
    "fault", [{"position": np.array([20.0, 10, 0]), "stamp_s": 0.0}, {}], ids=["old sample", "jump"]
)
def test_a_false_height_does_not_cut_the_motors(small, monkeypatch, fault):
    loop, enabled = ClosedLoop(small, flying=ExecutorSettings(lands=True)), []
    loop.vehicle = VelocityVehicle(VelocitySettings(), loop.airframe.command, enabled.append)
    fly_until(loop, lambda: loop.executor.state is MissionState.LANDING)
    odometry = loop.airframe.odometry
    lowered = lambda t: replace(odometry(t), **{"position": odometry(t).position - (0, 0, 12), **fault})  # noqa: E731
    monkeypatch.setattr(loop.airframe, "odometry", lowered)
    fly_for(loop, 12)
    assert loop.airframe.position[2] > 3
    assert set(enabled) == {True}


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize(("uncertainty_m", "seed"), [(10, 0), (10, 1), (5, 2), (20, 3)])
def test_a_rough_position_costs_little_time(uncertainty_m, seed):
    scenario = with_simulation(with_uav(hard_input("rough_gps"), uncertainty_m=uncertainty_m), seed=seed)
    loop = ClosedLoop(scenario)
    found = audit(scenario, loop.run())
    assert (found.violations, found.incomplete, len(loop.plans) <= 2) == ((), (), True)
    assert found.duration_s <= 1.25 * solve(scenario, clearance_m=max(uncertainty_m - 10, 0) * 4).latency_s
