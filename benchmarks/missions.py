"""Flies seeded random missions in the closed loop. Exits 1 on a leak, or if a user with secrecy goes unserved."""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

from random_scenarios import random_mission
from secure_uav.model.geometry import as_point
from secure_uav.planners.task import survey
from secure_uav.simulation.closed_loop import ClosedLoop
from secure_uav.simulation.parties import true_positions
from support.flights import audit_twice

OWED_RATE = 0.5  # bit/s/Hz somewhere, once everyone has stopped


def owed_users(scenario):
    def at_rest(parties):
        return tuple(replace(party, position=as_point(true_positions(scenario, party, 1e9))) for party in parties)

    still = replace(scenario, users=at_rest(scenario.users), eavesdroppers=at_rest(scenario.eavesdroppers))
    return {user.id for user, rate in zip(still.users, survey(still).peak_rates, strict=True) if rate >= OWED_RATE}


def fly(seed):
    scenario, began = random_mission(seed), time.process_time()
    loop = ClosedLoop(scenario)
    found, owed = audit_twice(scenario, loop.run()), owed_users(scenario)
    reasons = loop.executor.status().unserved
    faults = [*found.violations, *(f"misses {name}: {reasons.get(name)}" for name in found.incomplete if name in owed)]
    counts = len(scenario.users), len(owed), len(scenario.users) - len(found.incomplete), len(loop.plans)
    return faults, (*counts, found.leaked_s, found.airtime_s, found.duration_s, time.process_time() - began)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    results = []
    with ProcessPoolExecutor(options.jobs) as pool:
        for seed, result in enumerate(pool.map(fly, range(options.missions))):
            results.append(result)
            for fault in result[0]:
                print(f"mission {seed} {fault}", flush=True)
    users, owed, served, plans, leaked, airtime, flown, cpu = map(sum, zip(*(r[1] for r in results), strict=True))
    failed = sum(bool(faults) for faults, _ in results)
    print(
        f"{len(results)} missions, {failed} with a fault; {flown:.0f} s on {plans} plans, {flown / cpu:.0f}x real time"
    )
    print(f"leaked {leaked:.2f} s of {airtime:.0f} s of airtime; served {served} of {users} users; {owed} were owed")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
