"""Plans and flies seeded scenes whose deadlines a known plan keeps. Exits 1 if `plans` misses one."""

import argparse
import statistics
import sys
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from planners import load
from random_deadlines import scene_with_deadlines, with_deadlines
from secure_uav import solve
from secure_uav.model.deadlines import late_users
from secure_uav.model.scenario import Outages
from secure_uav.simulation.closed_loop import ClosedLoop
from support.flights import audit_twice

START_UP_S = 3.0  # until the first plan is flown


def timed(scenario, repeats=1):
    seconds = []
    for _ in range(repeats):
        began = time.process_time()
        plan = solve(scenario)
        seconds.append(time.process_time() - began)
    return plan, min(seconds)


def plan_one(slack, seed):
    kind, scenario, known = scene_with_deadlines(seed, slack)
    (free, free_s), (plan, seconds) = timed(scenario.without_deadlines()), timed(scenario)
    due = [user for user in scenario.users if user.deadline_s]
    missed = {**plan.late, **plan.unserved}
    return kind, missed, len(due), bool(late_users(scenario, free)), plan.slots / known.slots, seconds / free_s


def plans(options):
    rows, seeds = defaultdict(list), range(options.first_seed, options.first_seed + options.scenes)
    with ProcessPoolExecutor(options.jobs) as pool:
        for seed, (kind, missed, *figures) in zip(
            seeds, pool.map(partial(plan_one, options.slack), seeds), strict=True
        ):
            for user, why in missed.items():
                print(f"scene {seed} ({kind}), {user}: {why}", flush=True)
            for name in (kind, "all"):
                rows[name].append((len(missed), *figures))
    print("| kind | scenes | whose shortest plan is late | deadlines | missed | slots over known | time over none |")
    print("| --- |" + " ---: |" * 6)
    for kind in sorted(rows, key="all".__eq__):
        missed, due, binds, *ratios = zip(*rows[kind], strict=True)
        means = [f"{statistics.geometric_mean(values):.2f}" for values in ratios]
        print("|", " | ".join(map(str, [kind, len(due), sum(binds), sum(due), sum(missed), *means])), "|")
    return any(row[0] for row in rows["all"])


def scale(options):
    print("| scenario | deadlines | late | slots | known plan | s | s with none | ratio |\n| --- |" + " ---: |" * 7)
    for name in options.scenarios:
        _, free_s = timed(load(name), 3)
        for seed in range(options.first_seed, options.first_seed + 4):
            scenario, known = with_deadlines(load(name), seed, options.slack)
            plan, seconds = timed(scenario, 2)
            counts = sum(bool(user.deadline_s) for user in scenario.users), len(plan.late), plan.slots, known.slots
            print(
                "|",
                name,
                *(f"| {n}" for n in counts),
                f"| {seconds:.2f} | {free_s:.2f} | {seconds / free_s:.1f} |",
                flush=True,
            )


def fly_one(slack, seed):
    kind, scenario, _ = scene_with_deadlines(seed, slack)
    users = tuple(replace(u, deadline_s=u.deadline_s and u.deadline_s + START_UP_S) for u in scenario.users)
    uav = replace(scenario.uav, start_velocity_mps=(0, 0), max_flight_time_s=3600)
    scenario = replace(scenario, users=users, uav=uav, simulation=replace(scenario.simulation, outages=Outages()))
    loop, promised = ClosedLoop(scenario), {}

    def note(status):
        promised.update(
            {name: not t.warning for name, t in status.timings.items() if t.expected_s and name not in promised}
        )

    found = audit_twice(scenario, loop.run(note))
    due = [user.id for user in scenario.users if user.deadline_s]
    missed = [name for name in due if name in (*found.late, *found.incomplete)]
    return kind, due, missed, [name for name in missed if promised.get(name)], found.violations


def flights(options):
    """The known plan has no wind, no error bounds and no start-up, so a flight needs more slack."""
    totals, seeds = np.zeros(4, dtype=int), range(options.first_seed, options.first_seed + options.scenes)
    with ProcessPoolExecutor(options.jobs) as pool:
        for seed, (kind, *lists) in zip(seeds, pool.map(partial(fly_one, options.slack), seeds), strict=True):
            totals += list(map(len, lists))
            if any(lists[1:]):
                print(
                    f"scene {seed} ({kind}): missed {lists[1]}, first planned in time {lists[2]}", *lists[3], flush=True
                )
    print("{} deadlines, {} missed, {} of those although the first plan kept them; {} violations".format(*totals))
    return bool(totals[-1])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("plans", "scale", "flights"))
    parser.add_argument("--scenes", type=int, default=200)
    parser.add_argument("--scenarios", nargs="+", default=["scale_k50", "scale_k50_b", "scale_k50_c"], help="for scale")
    parser.add_argument(
        "--slack", type=float, default=0.05, help="the least share by which a deadline is later than the known plan"
    )
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    return globals()[options.part](options)


if __name__ == "__main__":
    sys.exit(main())
