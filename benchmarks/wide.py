"""Plans or flies the scenarios of `wide_scenarios.py`. Exits 1 if one breaks a promise."""

import argparse
import math
import statistics
import sys
import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

from planners import load
from random_towns import town_mission
from secure_uav import InputError, solve
from secure_uav.model.solve_status import SolveCode
from secure_uav.simulation.audit import audit
from secure_uav.simulation.closed_loop import ClosedLoop, check_flyable
from wide_scenarios import modem_mission, wide_mission, wide_scenario

SLOWEST = 10  # times the planning time of scale_k50


def timed(scenario):
    began = time.process_time()
    return solve(scenario), time.process_time() - began


def plan(seed):
    """The faults, some counts, and the seconds that `fast` took. A tight scene is also planned with more time."""
    scenario = wide_scenario(seed)
    try:
        hover = solve(scenario, "hover")
    except InputError:
        return [], Counter(refused=1), 0.0
    fast, seconds = timed(scenario)
    faults = [f"fast leaves {len(fast.unserved)} unserved, and hover {len(hover.unserved)}"] * (
        len(fast.unserved) > len(hover.unserved)
    )
    if scenario.uav.max_flight_time_s < 3000:
        longer = replace(scenario, uav=replace(scenario.uav, max_flight_time_s=1.15 * scenario.uav.max_flight_time_s))
        for method, shorter in (("fast", fast), ("hover", hover)):
            if shorter.unserved and len(solve(longer, method).unserved) > len(shorter.unserved):
                faults.append(f"{method} serves fewer with more time")
    counts = Counter({"users": len(scenario.users), "unserved by fast": len(fast.unserved)})
    counts.update(
        {"unserved by hover": len(hover.unserved), "plans that hover": fast.status.code is SolveCode.HOVERING}
    )
    return faults, counts, seconds


def fly(draw, seed):
    scenario, began = draw(seed), time.process_time()
    try:
        check_flyable(scenario, "fast")
    except InputError:
        return [], Counter(refused=1), 0.0
    found = audit(scenario, ClosedLoop(scenario).run())
    counts = Counter({"users": len(scenario.users), "unserved": len(found.incomplete)})
    counts.update({"seconds flown": found.duration_s, "seconds of airtime": found.airtime_s})
    return list(found.violations), counts, time.process_time() - began


def guarded(run, seed):
    """An exception is that seed's fault, and the campaign goes on."""
    try:
        return run(seed)
    except Exception as error:  # noqa: BLE001
        return [f"raises {error!r}"], Counter(), 0.0


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=("plans", "flights", "modems", "towns"))
    parser.add_argument("--count", type=int, help="2,000 plans or 300 flights by default")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    warnings.simplefilter("error", RuntimeWarning)
    draw = {"modems": modem_mission, "towns": town_mission}.get(options.kind, wide_mission)
    run, count, longest_s = partial(fly, draw), options.count or 300, math.inf
    if options.kind == "plans":
        run, count = plan, options.count or 2000
        longest_s = SLOWEST * statistics.median(timed(load("scale_k50"))[1] for _ in range(3))
    seeds, totals, failed, times_s = range(options.first, options.first + count), Counter(), 0, []
    with ProcessPoolExecutor(options.jobs) as pool:
        for seed, (faults, counts, seconds) in zip(seeds, pool.map(partial(guarded, run), seeds), strict=True):
            faults += [f"takes {seconds:.1f} s"] * (seconds > longest_s)
            totals.update(counts)
            failed, times_s = failed + bool(faults), [*times_s, seconds]
            for fault in faults:
                print(f"seed {seed}: {fault}", flush=True)
    print(f"{count} {options.kind}, {failed} with a fault")
    print(f"CPU seconds: median {statistics.median(times_s):.2f}, most {max(times_s):.1f}, allowed {longest_s:.1f}")
    for name, total in sorted(totals.items()):
        print(f"{total:10.0f} {name}")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
