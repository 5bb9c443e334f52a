"""Compares a method of your own with `fast` and with the paper's, over seeds and the size of the files.

Run: python examples/compare_methods.py latency.png
"""

import argparse

import numpy as np
from matplotlib.figure import Figure

import secure_uav as su

RADIO = su.Radio(bandwidth_hz=10e6, tx_power_dbm=30, reference_gain_db=-60, noise_dbm=-110)


def nearest_first(scenario):
    """Fly to the nearest user's best place on a grid, hover until its file is sent, and go on."""
    step_m = scenario.uav.max_speed_mps * scenario.slot_s
    bytes_per_rate = scenario.radio.bandwidth_hz * scenario.slot_s / 8
    grid = np.stack(np.meshgrid(*[np.linspace(-200, 200, 41)] * 2), axis=-1).reshape(-1, 2)
    waypoints, schedule, waiting = [np.array(scenario.uav.start)], [None], list(scenario.users)

    def fly_to(goal):
        steps = int(np.ceil(np.linalg.norm(goal - waypoints[-1]) / step_m))
        waypoints.extend(np.linspace(waypoints[-1], goal, steps + 1)[1:])
        schedule.extend([None] * steps)

    while waiting:
        waiting.remove(user := min(waiting, key=lambda user: np.linalg.norm(user.position - waypoints[-1])))
        rates = su.secrecy_rate(scenario, user, user.position + grid)
        fly_to(user.position + grid[rates.argmax()])
        slots = int(np.ceil(user.size_bytes / (rates.max() * bytes_per_rate)))
        waypoints.extend([waypoints[-1]] * slots)
        schedule.extend([user.id] * slots)
    fly_to(np.array(scenario.uav.start))
    return su.Plan(scenario.slot_s, np.array(waypoints), tuple(schedule))


def scene(seed, size_mb):
    """Three users and one eavesdropper, at random in a square of 600 m."""
    eve, *users = np.random.default_rng(seed).uniform(-300, 300, (4, 2)).tolist()
    users = [su.User(f"u{k}", place, 1e6 * size_mb) for k, place in enumerate(users)]
    return su.Scenario(
        0.5, su.Uav((0, 0), altitude_m=100, max_speed_mps=50), RADIO, users, [su.Eavesdropper("eve", eve)]
    )


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture")
    parser.add_argument("--seeds", type=int, default=8)
    parser.add_argument("--sizes", type=float, nargs="+", default=[2, 5, 10, 15], metavar="MB")
    options = parser.parse_args(arguments)

    axes = Figure(figsize=(6, 4), layout="constrained").subplots()
    for name, method in {"nearest first": nearest_first, "penalty (the paper)": "penalty", "fast": "fast"}.items():
        plans = [[su.solve(scene(seed, size), method) for seed in range(options.seeds)] for size in options.sizes]
        low, median, high = np.percentile([[plan.latency_s for plan in row] for row in plans], [25, 50, 75], axis=1)
        axes.plot(options.sizes, median, "o-", label=name)
        axes.fill_between(options.sizes, low, high, alpha=0.2)
        print(f"{name}: {median.round(1).tolist()} s")
    title = f"Median and quartiles of {options.seeds} scenes"
    axes.set(xlabel="size of each file (MB)", ylabel="latency (s)", title=title, ylim=(0, None))
    axes.legend()
    axes.figure.savefig(options.picture, dpi=110)


if __name__ == "__main__":
    main()
