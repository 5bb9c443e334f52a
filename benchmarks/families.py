"""Compares `fast` with that of another checkout, on seeded scenes of many kinds. Prints a Markdown table.

Each checkout has a process of its own, and they take turns on each scene, so a busy machine slows both alike.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import random_scenarios as draw
import secure_uav
from planners import load, nudged

HERE = Path(__file__).resolve().parent
SHIPPED = list(json.loads((HERE / "best_known.json").read_text()))


def short_of_time(scenario, seed):
    """With 30% to 90% of the flight time that hovering above everyone takes."""
    needed_s = secure_uav.solve(scenario, "hover").slots * scenario.slot_s
    limit_s = round(needed_s * np.random.default_rng(seed).uniform(0.3, 0.9) / 2 + 20)
    return replace(scenario, uav=replace(scenario.uav, max_flight_time_s=limit_s, end="start"))


def moving(seed):
    return draw.with_random_velocities(draw.usual_scenario(2 * seed + 1), seed)


# For each family: its number of scenes, and the scene of a seed.
FAMILIES = {
    "shipped": (len(SHIPPED), lambda seed: load(SHIPPED[seed % len(SHIPPED)])),
    "usual": (60, draw.usual_scenario),
    "mixed": (60, draw.random_scenario),
    "link": (40, lambda seed: draw.with_random_link(draw.random_scenario(seed), seed)),
    "moving": (30, moving),
    "maps": (4, lambda seed: draw.random_map(seed, corners=300)),
    "40 users": (6, lambda seed: draw.random_crowd(seed, 40)),
    "150 users": (3, lambda seed: draw.random_crowd(seed, 150)),
    "short of time": (20, lambda seed: short_of_time(draw.usual_scenario(2 * seed + 1), seed)),
    "replans": (60, draw.usual_scenario),
}


def measure(family, seed):
    """Slots, unserved users and the least seconds of a few solves; None for a scene that is refused."""
    try:
        scenario, previous, seconds = FAMILIES[family][1](seed), None, []
        if family == "replans":
            scenario, previous = nudged(scenario), secure_uav.solve(scenario)
        while len(seconds) < 3 and sum(seconds) < 1:
            began = time.perf_counter()
            plan = secure_uav.solve(scenario, previous=previous)
            seconds.append(time.perf_counter() - began)
    except secure_uav.SecureUavError:
        return None
    return plan.slots, len(plan.unserved), min(seconds)


def serve():
    for line in sys.stdin:
        print(json.dumps(measure(*json.loads(line))), flush=True)


def ask(worker, *question):
    print(json.dumps(question), file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path, help="the other checkout, with its kernel built in place")
    parser.add_argument("families", nargs="*", metavar="family", help=f"of {', '.join(FAMILIES)}; all by default")
    parser.add_argument("--first-seed", type=int, default=10_000)
    parser.add_argument("--times", type=float, default=1, help="multiplies the number of scenes")
    arguments = parser.parse_args()
    workers = [
        subprocess.Popen(
            [sys.executable, "-c", "import families; families.serve()"],
            env=os.environ | {"PYTHONPATH": os.pathsep.join([str(root / "src"), str(HERE)])},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        for root in (arguments.checkout.resolve(), HERE.parent)
    ]
    print("| family | scenes | unserved there | here | slots here | ms there | time here |\n| --- |" + " ---: |" * 6)
    for family in arguments.families or FAMILIES:
        seeds = range(arguments.first_seed, arguments.first_seed + round(arguments.times * FAMILIES[family][0]))
        pairs = [[ask(worker, family, seed) for worker in workers] for seed in seeds]
        there, here = np.array([pair for pair in pairs if all(pair)]).transpose(1, 2, 0)
        alike = there[1] == here[1]  # only then do their slots compare
        slots, seconds = here[0, alike].sum() / there[0, alike].sum(), statistics.geometric_mean(here[2] / there[2])
        cells = [family, len(alike), f"{there[1].sum():.0f}", f"{here[1].sum():.0f}", f"{slots - 1:+.2%}"]
        cells += [f"{1e3 * statistics.geometric_mean(there[2]):.0f}", f"{seconds - 1:+.0%}"]
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    for worker in workers:
        worker.communicate()


if __name__ == "__main__":
    main()
