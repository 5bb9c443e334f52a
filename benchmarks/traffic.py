"""Flies seeded random traffic, beside a greedy pilot. Exits 1 on a leak, or on missing a user whom it serves."""

import argparse
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

from greedy import greedy_time_s
from random_scenarios import random_traffic
from secure_uav.simulation.closed_loop import ClosedLoop
from support.flights import audit_twice


def fly(seed, slot_s=0.5, solve_time_s=0.2):
    scenario = random_traffic(seed)
    scenario = replace(scenario, slot_s=slot_s, simulation=replace(scenario.simulation, solve_time_s=solve_time_s))
    found, greedy_s = audit_twice(scenario, ClosedLoop(scenario).run()), greedy_time_s(scenario)
    faults = [*found.violations, *(f"misses {user}" for user in found.incomplete if greedy_s)]
    return faults, None if found.incomplete else found.duration_s, greedy_s


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=100)
    parser.add_argument("--slot", type=float, default=0.5, metavar="SECONDS")
    parser.add_argument("--solve-time", type=float, default=0.2, metavar="SECONDS")
    parser.add_argument("--jobs", type=int, default=2)
    options, results = parser.parse_args(), []
    with ProcessPoolExecutor(options.jobs) as pool:
        flights = pool.map(partial(fly, slot_s=options.slot, solve_time_s=options.solve_time), range(options.missions))
        for seed, (faults, own_s, greedy_s) in enumerate(flights):
            results.append((faults, own_s, greedy_s))
            for fault in faults:
                print(f"mission {seed} {fault}", flush=True)
    failed, finished, greedy_finished = (sum(map(bool, column)) for column in zip(*results, strict=True))
    shares = [own_s / greedy_s for _, own_s, greedy_s in results if own_s and greedy_s]
    print(f"{len(results)} missions, {failed} with a fault; {finished} complete, against {greedy_finished} if greedy")
    print(
        f"where both are, {statistics.geometric_mean(shares):.3f} of its time; {min(shares):.2f} to {max(shares):.2f}"
    )
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
