"""Prints slots, cold and warm time and peak memory of fast, penalty and hover, as a Markdown table."""

import argparse
import json
import multiprocessing
import resource
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import secure_uav

HERE = Path(__file__).parent
METHODS = ("fast", "penalty", "hover")
MOST_USERS_FOR_PENALTY = 20


def load(name):
    return secure_uav.load_scenario(HERE.parent / "scenarios" / f"{name}.yaml")


def nudged(scenario):
    """The last user 5 m east, and the first eavesdropper 5 m north."""
    *users, user = scenario.users
    eve, *eves = scenario.eavesdroppers
    user = replace(user, position=(user.position[0] + 5, user.position[1]))
    eve = replace(eve, position=(eve.position[0], eve.position[1] + 5))
    return replace(scenario, users=(*users, user), eavesdroppers=(eve, *eves))


def timed(*arguments):
    """A plan, and the median time of up to five runs."""
    seconds = []
    while len(seconds) < 5 and sum(seconds) < 1:
        began = time.perf_counter()
        plan = secure_uav.solve(*arguments)
        seconds.append(time.perf_counter() - began)
    return plan, statistics.median(seconds)


def peak_mb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure(name, method):
    """Runs in a process of its own, so that the peak memory is this solve's."""
    scenario = load(name)
    if method == "penalty" and (len(scenario.users) > MOST_USERS_FOR_PENALTY or not scenario.airspace.is_open):
        return None
    secure_uav.solve(load("paper"), method)  # start-up is not timed
    plan, cold_s = timed(scenario, method)
    warm_s = timed(nudged(scenario), method, plan)[1] if method == "fast" else None  # the others start afresh
    return plan.slots, 1e3 * cold_s, warm_s and 1e3 * warm_s, peak_mb()


def main():
    best_known = json.loads((HERE / "best_known.json").read_text())
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=[*best_known, "airspace_k6"])
    names = parser.parse_args().scenarios
    columns = ["fast: slots", "cold ms", "warm ms", "MB", "penalty: slots", "ms", "MB", "hover: slots", "ms", "MB"]
    print("| scenario | best known |", " | ".join(columns), "|\n| --- |" + " ---: |" * (len(columns) + 1))
    for name in names:
        cells = [name, str(best_known.get(name, ""))]
        for method in METHODS:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                result = pool.submit(measure, name, method).result()
            cells += [f"{value:.0f}" for value in result if value is not None] if result else ["", "", ""]
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
