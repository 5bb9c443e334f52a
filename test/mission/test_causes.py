"""The executor names what really holds a mission up, and does not give up over a late plan."""

from collections import deque
from dataclasses import replace

import pytest

from secure_uav.mission.status import MissionState
from secure_uav.model.reasons import ReasonCode
from secure_uav.model.scenario import Outages
from secure_uav.simulation.closed_loop import ClosedLoop
from support.flights import assert_secure_and_complete, fly_for, fly_until
from support.scenarios import with_simulation


def test_a_planner_that_is_dead_is_named_until_it_is_back(small):
    loop = ClosedLoop(with_simulation(small, outages=Outages(planner=((0, 8),)), tracks={}))
    loop.executor.users.update = lambda now_s, stamp_s, users, update=loop.executor.users.update: update(
        now_s, stamp_s, [replace(user, gain_db=-20) for user in users]
    )
    fly_for(loop, 5)
    health = loop.executor.health()
    assert (health.warning.startswith("no plan has come for"), health.silence) == (True, health.warning)
    fly_for(loop, 5)
    assert "no plan" not in loop.executor.health().warning


@pytest.mark.parametrize("name", ["ann", "eve"])
def test_an_old_stamp_is_named_and_no_eavesdropper_is_blamed(small, name):
    loop = ClosedLoop(small)

    def with_a_slow_clock(now_s, start_s, due=loop.reporter.due):
        if reports := due(now_s, start_s):
            for group in reports[1:]:
                group[:] = [replace(party, stamp_s=party.stamp_s - 3600 * (party.id == name)) for party in group]
        return reports

    loop.reporter.due = with_a_slow_clock
    fly_for(loop, 3)
    reason = loop.executor.status().unserved["ann"]
    assert (reason.code, reason.figures["party"], reason.figures["age_s"]) == (ReasonCode.OLD_REPORT, name, 3600)
    assert loop.executor.health().warning == reason.words


@pytest.mark.parametrize("delay_s", [5.5, 20])
def test_plans_that_are_always_late_are_flown_from_rest(small, delay_s):
    loop, in_transit = ClosedLoop(small), deque()
    offer, loop.executor.offer = loop.executor.offer, lambda now_s, plan: in_transit.append((now_s + delay_s, plan))

    def is_finished():
        if in_transit and in_transit[0][0] <= loop.now_s:
            offer(loop.now_s, in_transit.popleft()[1])
        return loop.executor.state is MissionState.FINISHED

    fly_until(loop, is_finished, limit_s=delay_s + 45)
    assert_secure_and_complete(small, loop.log())
