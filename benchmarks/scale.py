"""Prints what `fast` does with crowds, short flights and inputs at the stated limits, as Markdown tables."""

import argparse
import multiprocessing
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from planners import load, nudged, peak_mb, timed
from random_scenarios import random_crowd, random_map, usual_scenario
from secure_uav import Eavesdropper, solve
from secure_uav.planners.trajectory import backend


def with_eavesdroppers(scenario, count):
    places = np.random.default_rng(0).uniform(-3000, 6000, (count, 2)).tolist()
    return replace(scenario, eavesdroppers=tuple(Eavesdropper(f"e{k}", tuple(p), 5.0) for k, p in enumerate(places)))


def with_flight_time(scenario, seconds):
    return replace(scenario, uav=replace(scenario.uav, max_flight_time_s=seconds))


FIFTIES = ("scale_k50", "scale_k50_b", "scale_k50_c")
CASES = {
    **{name: lambda name=name: load(name) for name in (*FIFTIES, "scale_k200", "scale_k1000")},
    "10 users, 10 zones of 2,000 corners": lambda: random_map(0),
    "20 users, 200 zones of 200 corners": lambda: random_map(1, 200, 200, users=20),
    "10 users, 1,000 eavesdroppers": lambda: with_eavesdroppers(random_crowd(0, 10), 1000),
    "field_k10 in slots of 2 ms": lambda: replace(load("field_k10"), slot_s=0.002),
    "town_courtyards": lambda: load("town_courtyards"),
    "town_large": lambda: load("town_large"),
    "short_battery": lambda: load("short_battery"),
}


def measure(name):
    solve(load("paper"))  # start-up is not timed
    scenario = CASES[name]()
    plan, cold_s = timed(scenario)
    warm_s = timed(nudged(scenario), "fast", plan)[1]
    return f"| {name} | {plan.slots} | {cold_s:.2f} | {warm_s:.3f} | {peak_mb():.0f} |"


def sizes():
    print("| scenario | slots | cold s | warm s | MB |\n| --- | ---: | ---: | ---: | ---: |")
    for name in CASES:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            print(pool.submit(measure, name).result(), flush=True)


def search():
    print("Slots after a search of 10 s:", [solve(load(name), search_s=10).slots for name in (*FIFTIES, "scale_k200")])


def short_flights():
    scenario, times_s = load("short_battery"), range(100, 301, 25)
    served = {t: len(scenario.users) - len(solve(with_flight_time(scenario, t)).unserved) for t in times_s}
    print("Users served in so many seconds:", served)


def time_limits():
    for name, limits_s in {"scale_k50": (0.05, 0.2), "scale_k200": (0.2, 0.5), "scale_k1000": (1, 3)}.items():
        scenario = load(name)
        for limit_s in (0, *limits_s):
            began = time.perf_counter()
            solve(scenario, time_limit_s=limit_s)
            print(f"{name} with a limit of {limit_s} s took {time.perf_counter() - began:.3f} s")


def usual():
    scenarios, kernel = [usual_scenario(seed) for seed in range(60)], backend.KERNELS
    for words, backend.KERNELS in (("without the kernel", {}), ("with it", kernel)):
        plans, cold_s = zip(*map(timed, scenarios), strict=True)
        warm_s = [timed(nudged(scenario), "fast", plan)[1] for scenario, plan in zip(scenarios, plans, strict=True)]
        cold_ms, warm_ms = (1e3 * statistics.geometric_mean(seconds) for seconds in (cold_s, warm_s))
        print(f"60 random scenarios {words}: {cold_ms:.1f} ms cold, {warm_ms:.1f} ms warm")


def main():
    parts = {part.__name__: part for part in (sizes, search, short_flights, time_limits, usual)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, action="append")
    for name in parser.parse_args().only or parts:
        parts[name]()


if __name__ == "__main__":
    main()
