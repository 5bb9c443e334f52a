"""Zones that come and go in flight, and how an audit counts them."""

from dataclasses import replace

import pytest

from secure_uav import Circle, User, audit, load_scenario, save_scenario
from secure_uav.mission.execution.states import Event
from secure_uav.model.scenario import LateZone, Outages
from secure_uav.simulation.closed_loop import ClosedLoop
from secure_uav.simulation.moves import with_zone
from support.flights import completes


@pytest.fixture
def far(small):
    return replace(
        small,
        users=(User("ann", (620, 10), 2e6),),
        eavesdroppers=small.eavesdroppers[:0],
        radio=replace(small.radio, tx_power_dbm=-32),
    )


def simulated(scenario, **changes):
    return replace(scenario, simulation=replace(scenario.simulation, **changes))


@pytest.mark.slow
def test_a_plan_drops_its_detour_when_the_zone_is_lifted(far, tmp_path):
    scenario = simulated(far, late_zones=(LateZone(2, zone := Circle((300, 10), 30), 6),))
    save_scenario(scenario, tmp_path / "lifted.yaml")
    completes(loop := ClosedLoop(load_scenario(tmp_path / "lifted.yaml")))
    outward = loop.log().positions[loop.log().times_s < 35, :2]
    assert (loop.scenario, zone.depth(outward).max() > 25) == (scenario, True)


@pytest.mark.slow
def test_so_does_the_executors_own_route_home(far):
    zone, loops = Circle((230, 10), 150), []
    for until_s in (None, 52):
        scenario = simulated(far, late_zones=(LateZone(50, zone, until_s),), outages=Outages(planner=((5, 999),)))
        loops.append(loop := ClosedLoop(scenario))
        loop.run(lambda status, loop=loop: 50.5 < (loop.flown_s or 0) < 51 and loop.executor.command(Event.RECALL))
    kept, lifted = (zone.depth(loop.log().positions[loop.log().times_s > 52, :2]).max() for loop in loops)
    assert (kept < 0, lifted > 100) == (True, True)


@pytest.mark.parametrize(
    ("radius_m", "added_s", "lifted_s", "is_broken"),
    [(30, 2, None, True), (30, 2, 6, False), (30, 26, 45, False), (30, 26, None, True), (30, 16, 40, True)],
)
@pytest.mark.slow
def test_an_audit_counts_a_zone_from_when_it_could_be_kept_until_it_is_lifted(
    far, radius_m, added_s, lifted_s, is_broken
):
    log = ClosedLoop(far).run()  # it passes x = 300 at about 26 s, and again on its way back
    scenario = with_zone(far, log, Circle((300, 10), radius_m), added_s, lifted_s)
    assert bool(audit(scenario, log).violations) == is_broken
