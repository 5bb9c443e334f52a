from contextlib import closing
from dataclasses import replace

import numpy as np

from secure_uav.model.geometry import interpolate, lengths
from secure_uav.simulation.audit import audit
from secure_uav.simulation.closed_loop import ClosedLoop
from support import plain_link


def audit_twice(scenario, log):
    """The package's audit, with a further violation if the tests' own link finds a leak, even within the margin."""
    found = audit(scenario, log)
    if leaked_s := plain_link.leaked_s(scenario.with_gains(0, scenario.radio.margin_db), log):
        return replace(found, violations=(*found.violations, f"leaks for {leaked_s:.2f} s by the independent link"))
    return found


def fly_with_files(scenario, folder):
    """Returns the loop, its log, and each datagram that the modem was given with its time."""
    loop, handed_over = ClosedLoop(scenario, deliver_to=folder), []

    def send(now_s, datagram, to_the_air=loop.delivery.air.send):
        handed_over.append((now_s, datagram))
        return to_the_air(now_s, datagram)

    loop.delivery.air.send = send
    with closing(loop.delivery):
        return loop, loop.run(), handed_over


def assert_secure_and_complete(scenario, log, may_miss=()):
    """Nothing leaked, every byte arrived, and the flight kept to its ends, its altitude and its limits."""
    found, uav = audit_twice(scenario, log), scenario.uav
    assert found.violations == ()
    assert set(found.incomplete) <= set(may_miss)
    assert 0 <= np.diff(log.times_s).min() <= np.diff(log.times_s).max() <= 0.05
    assert lengths(log.positions[0, :2] - uav.start) < 2
    assert uav.end_point is None or lengths(log.positions[-1, :2] - uav.end_point) < 2
    sending = np.array(log.users, dtype=object).astype(bool)
    assert ((log.positions[sending, 2] <= uav.altitude_m + 2) & (log.positions[sending, 2] >= uav.lowest_m - 2)).all()
    assert not (sending & log.piloted).any()
    each_second = interpolate(np.arange(log.times_s[0], log.times_s[-1]), log.times_s, log.positions[:, :2])
    assert lengths(np.diff(each_second, axis=0)).max(initial=0) <= 1.2 * uav.max_speed_mps
    return found


def completes(loop):
    return assert_secure_and_complete(loop.scenario, loop.run())


def fly_until(loop, condition, limit_s=400):
    """Step a closed loop until the condition holds."""
    for _ in range(int(limit_s * 50)):
        if condition():
            return
        loop.step()
    raise AssertionError(f"not within {limit_s} s; the radio is silent because {loop.executor.health().silence!r}")


def fly_for(loop, seconds):
    """Step a closed loop, and return for how many of the steps the radio was on."""
    on = 0
    for _ in range(round(seconds * 50)):
        loop.step()
        on += not loop.executor.health().silence
    return on


def fly_to_full_speed_and_sending(loop):
    fly_until(loop, lambda: not loop.executor.health().silence and lengths(loop.airframe.velocity) > 6)


def bytes_left(loop, user):
    return sum(account.bytes_left for account in loop.executor.status().accounts if account.user == user)
