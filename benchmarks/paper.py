"""Redraws the paper's three figures from live runs, and prints what this code measures for each of its claims."""

import argparse
from pathlib import Path

import numpy as np

import secure_uav
from secure_uav.model.link.channel import Channel
from secure_uav.plots.canvas import picture
from secure_uav.plots.mission import plot_comparison

ROOT = Path(__file__).parent.parent
SLOTS, ITERATIONS = 55, 40
OMEGAS = {"penalty": 0.1, "relaxation": 0.0}
STARTS = ("circle", "tour")


def draw_convergence(runs, path):
    with picture(path, 9, 3.6) as figure:
        for axes, start in zip(figure.subplots(1, len(STARTS), sharey=True), STARTS, strict=True):
            for method, omega in OMEGAS.items():
                history = runs[start, method].lambda_history
                axes.plot(
                    range(1, len(history) + 1),
                    history,
                    "o-" if omega else "s--",
                    markersize=3,
                    label=f"{method}, ω = {omega:g}",
                )
            axes.set(title=f"N = {SLOTS}, started from the {start}", xlabel="iteration")
            axes.grid(alpha=0.3)
            axes.legend(loc="lower right")
        figure.axes[0].set_ylabel("λ: least sum of secrecy rates (bit/s/Hz)")


def draw_association(scenario, runs, path):
    with picture(path, 9, 5.4) as figure:
        panels = figure.subplots(len(STARTS) * len(OMEGAS), sharex=True)
        for axes, key in zip(panels, [(start, method) for start in STARTS for method in OMEGAS], strict=True):
            extent = (0.5, SLOTS + 0.5, len(scenario.users) - 0.5, -0.5)
            image = axes.imshow(runs[key].association, cmap="Blues", vmin=0, vmax=1, aspect="auto", extent=extent)
            axes.set_yticks(range(len(scenario.users)), [user.id for user in scenario.users])
            axes.set_title("{1}, started from the {0}".format(*key), fontsize=10)
        panels[-1].set_xlabel(f"slot ({scenario.slot_s:g} s each)")
        figure.colorbar(image, ax=panels, label="share of the slot, E")


def describe(scenario, run):
    """A row of the table that `main` prints."""
    channel, history = Channel(scenario), np.array(run.lambda_history)
    sent = np.cumsum(run.association * np.maximum(channel.secrecy_table(run.waypoints), 0), axis=1)
    complete = (sent >= channel.demand[:, None]).all(axis=0)
    fractional = ((run.association > 0.01) & (run.association < 0.99)).any(axis=0).sum()
    settled = 1 + np.argmax(history >= history[-1] - 0.01 * abs(history[-1]))
    last_used = 1 + np.flatnonzero(run.association.max(axis=0) > 0.01).max(initial=-1)
    last_byte = 1 + complete.argmax() if complete.any() else "never"
    return f"{abs(history[-1]):.2f} | {settled} | {fractional} | {last_used} | {last_byte}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=ROOT / "docs/images", help="default: docs/images")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    scenario = secure_uav.load_scenario(ROOT / "scenarios/paper.yaml")

    def run(start, omega, iterations=ITERATIONS):
        return secure_uav.solve_fixed_slots(
            scenario, SLOTS, omega=omega, start=start, tolerance=1e-6, max_iterations=iterations
        )

    runs = {(start, method): run(start, omega) for start in (*STARTS, "still") for method, omega in OMEGAS.items()}
    plans = {
        method: secure_uav.solve(scenario, method) for method in ("hover", "circle", "penalty", "relaxation", "fast")
    }
    draw_convergence(runs, folder / "paper-convergence.png")
    draw_association(scenario, runs, folder / "paper-association.png")
    plot_comparison(scenario, dict(list(plans.items())[:3]), folder / "paper-paths.png")

    print(*(f"{method} {plan.slots} slots" for method, plan in plans.items()), sep=", ")
    print(f"Proposition 1 as printed: {secure_uav.printed_slot_bound(scenario)} slots\n")
    print("| start | method | λ | within 1% at iteration | fractional slots | last slot in use | last byte in slot |")
    print("| --- | --- |" + " ---: |" * 5)
    for (start, method), result in runs.items():
        print(f"| {start} | {method} | {describe(scenario, result)} |")
    for start in STARTS:
        longer = run(start, 0.0, 10 * ITERATIONS)
        print(f"| {start} | relaxation, {10 * ITERATIONS} iterations | {describe(scenario, longer)} |")
    print(f"\nFigures are in {folder}")


if __name__ == "__main__":
    main()
