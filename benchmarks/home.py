"""Flies seeded random missions in which things fail. Exits 1 on a leak, a zone entered, or a late or wrong end."""

import argparse
import math
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from random_scenarios import random_mission
from secure_uav import Circle, Polygon
from secure_uav.model.scenario import LateZone, Outages
from secure_uav.navigation.router import RegionRouter, free_space
from secure_uav.simulation.closed_loop import ClosedLoop
from support.flights import audit_twice

ROOM_M = 10.0
RECOVERY_S = 10.0
BLIND_S = 6.0  # the longest loss of position


def least_time_s(scenario, position, zones=()):
    """What survival needs: a stop, and a route home with room to spare, into the wind. Infinite if there is none."""
    uav, simulation = scenario.uav, scenario.simulation
    ends = np.array([position, uav.end_point or position], dtype=float)
    late = [zone.grown(ROOM_M, (0, 0)) for zone in zones]
    airspace = replace(scenario.airspace, no_fly_zones=(*scenario.airspace.no_fly_zones, *late))
    router = RegionRouter(free_space(airspace, ends, 100), ends[0])
    if not router.reaches(ends).all():
        return math.inf
    speed_mps = min(uav.max_speed_mps, (simulation.max_airspeed_mps or math.inf) - math.hypot(*simulation.wind_mps))
    return router.distances(ends)[0, 1] / speed_mps + 4 * uav.max_speed_mps / uav.max_acceleration_mps2


def with_faults(scenario, rng):
    """Outages, some of them endless, a battery, a short flight time, and wind that the vehicle may not match."""

    def spans(chance, longest_s, endless=0.0):
        begins = rng.uniform(0, 120, rng.binomial(2, chance))
        return tuple((t, 1e4 if rng.random() < endless else t + rng.uniform(0.2, longest_s)) for t in begins.tolist())

    angle = rng.uniform(0, 2 * math.pi)
    simulation = replace(
        scenario.simulation,
        outages=Outages(spans(0.3, 40, endless=0.4), spans(0.3, BLIND_S), spans(0.3, 40, endless=0.4)),
        wind_mps=tuple((rng.uniform(0, 7) * np.array([math.cos(angle), math.sin(angle)])).tolist()),
        max_airspeed_mps=rng.uniform(14, 20) if rng.integers(2) else None,
    )
    scenario = replace(scenario, simulation=simulation)
    needed_s = least_time_s(scenario, scenario.uav.start) + blind_s(scenario, 0)
    return replace(
        scenario,
        uav=replace(scenario.uav, max_flight_time_s=needed_s + rng.uniform(20, 240)),
        simulation=replace(simulation, battery_s=needed_s + rng.uniform(20, 200) if rng.integers(2) else None),
    )


def blind_s(scenario, after_s):
    """What the losses of position that are still to come will cost."""
    return sum(
        end_s - begin_s + RECOVERY_S for begin_s, end_s in scenario.simulation.outages.odometry if end_s > after_s
    )


def random_zone(rng, position, velocity):
    """Near the UAV, and as often as not straight ahead."""
    size, angle = rng.uniform(10, 70), rng.uniform(0, 2 * math.pi)
    if rng.integers(2) and velocity.any():
        angle = math.atan2(velocity[1], velocity[0])
    centre = position + (size + rng.uniform(30, 150)) * np.array([math.cos(angle), math.sin(angle)])
    if rng.integers(2):
        return Circle(tuple(centre.tolist()), size)
    angles = rng.uniform(0, 7) + np.array([0, 0.5, np.pi, np.pi + 0.5])
    return Polygon(tuple(map(tuple, (centre + size * np.column_stack([np.cos(angles), np.sin(angles)])).tolist())))


def announce(loop, zone):
    """Add a late zone, if the UAV can still stop short of it, and still get home round it."""
    scenario, position = loop.scenario, loop.airframe.position[:2]
    uav, simulation = scenario.uav, scenario.simulation
    braking_m = uav.max_speed_mps**2 / (2 * uav.max_acceleration_mps2)
    zones = (*simulation.late_zones, LateZone(loop.flown_s, zone))
    left_s = min(uav.max_flight_time_s, simulation.battery_s or math.inf) - loop.flown_s
    needed_s = least_time_s(scenario, position, [late.shape for late in zones]) + blind_s(scenario, loop.flown_s)
    if -zone.depth(position[None])[0] > braking_m + ROOM_M and needed_s < left_s:
        loop.scenario = replace(scenario, simulation=replace(simulation, late_zones=zones))


def fly(seed):
    """The loop after its flight, and the audit."""
    rng = np.random.default_rng([seed, 2])
    loop = ClosedLoop(with_faults(random_mission(seed), rng))
    due_s = sorted(rng.uniform(2, 90, rng.integers(4)))

    def on_review(_):
        if due_s and (loop.flown_s or 0) >= due_s[0]:
            del due_s[0]
            announce(loop, random_zone(rng, loop.airframe.position[:2], loop.airframe.velocity[:2]))

    log = loop.run(on_review)
    return loop, audit_twice(loop.scenario, log)


def tally(seed):
    loop, found = fly(seed)
    scenario, simulation = loop.scenario, loop.scenario.simulation
    counts = Counter(
        {
            "users": len(scenario.users),
            "users served": len(scenario.users) - len(found.incomplete),
            "late zones": len(simulation.late_zones),
            "outages": sum(t < found.duration_s for spans in vars(simulation.outages).values() for t, _ in spans),
            "seconds of airtime": found.airtime_s,
            "seconds leaked": found.leaked_s,
            f"ended {loop.executor.status().outcome.name}": 1,
        }
    )
    spare_s = min(scenario.uav.max_flight_time_s, simulation.battery_s or math.inf) - found.duration_s
    return found.violations, spare_s, counts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    seeds, totals, failed, least_s = range(options.first, options.first + options.missions), Counter(), 0, math.inf
    with ProcessPoolExecutor(options.jobs) as pool:
        for seed, (violations, spare_s, counts) in zip(seeds, pool.map(tally, seeds), strict=True):
            totals.update(counts)
            failed, least_s = failed + bool(violations), min(least_s, spare_s)
            for violation in violations:
                print(f"mission {seed} {violation}", flush=True)
    print(f"{len(seeds)} missions, {failed} with a fault; the least time to spare was {least_s:.1f} s")
    for name, total in sorted(totals.items()):
        print(f"{total:10.0f} {name}")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
