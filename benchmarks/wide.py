"""Plans or flies the scenarios of `wide_scenarios.py`. Exits 1 if one breaks a promise."""

import argparse
import math
import statistics
import sys
import tempfile
import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from planners import load
from random_towns import town_mission
from secure_uav import InputError, solve
from secure_uav.errors import warnings_to
from secure_uav.model.solve_status import SolveCode
from secure_uav.simulation.closed_loop import ClosedLoop, check_flyable
from secure_uav.transfer.modem_fit import for_delivery
from support.flights import audit_twice, fly_with_files
from support.plain_link import exposed_bytes
from wide_scenarios import modem_mission, wide_mission, wide_scenario

LARGEST_FILE_BYTES = 500_000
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
    found = audit_twice(scenario, ClosedLoop(scenario).run())
    counts = Counter({"users": len(scenario.users), "unserved": len(found.incomplete)})
    counts.update({"seconds flown": found.duration_s, "seconds of airtime": found.airtime_s})
    return list(found.violations), counts, time.process_time() - began


def deliver(seed):
    """Fly a mission with a modem and small files through the sender, and judge each frame that goes on the air."""
    scenario, began = modem_mission(seed).as_declared(), time.process_time()
    users = tuple(replace(user, size_bytes=min(user.size_bytes, LARGEST_FILE_BYTES)) for user in scenario.users)
    scenario = replace(scenario, users=users)
    try:
        check_flyable(for_delivery(scenario), "fast")
    except InputError:
        return [], Counter(refused=1), 0.0
    with tempfile.TemporaryDirectory() as folder, warnings_to(lambda _: None):
        loop, log, handed_over = fly_with_files(scenario, Path(folder))
    faults = list(audit_twice(scenario, log).violations)
    if exposed := exposed_bytes(scenario, log, loop.start_s or 0, handed_over):
        faults.append(f"its frames expose {exposed:.1f} bytes")
    counts = Counter(users=len(users), files=len(loop.delivery.arrived), frames=loop.delivery.sender.frames_sent)
    return faults, counts, time.process_time() - began


def guarded(run, seed):
    """An exception is that seed's fault, and the campaign goes on."""
    try:
        return run(seed)
    except Exception as error:  # noqa: BLE001
        return [f"raises {error!r}"], Counter(), 0.0


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=("plans", "flights", "modems", "towns", "frames"))
    parser.add_argument("--count", type=int, help="2,000 plans or 300 flights by default")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    warnings.simplefilter("error", RuntimeWarning)
    draw = {"modems": modem_mission, "towns": town_mission}.get(options.kind, wide_mission)
    run, count, longest_s = partial(fly, draw), options.count or 300, math.inf
    if options.kind == "frames":
        run = deliver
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
