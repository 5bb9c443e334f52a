"""One function for each command. Matplotlib is imported only when a picture is asked for."""

import time
from argparse import Namespace
from contextlib import ExitStack
from importlib import resources
from typing import Any

from secure_uav.cli.display import flight_progress, progress, show, table
from secure_uav.cli.main import DONE, FAILED, UNSERVED
from secure_uav.cli.outputs import check_outputs, inputs_of
from secure_uav.cli.reporting import keeps_warnings, with_margin, write_report
from secure_uav.cli.summaries import show_flight, show_plan, wrote
from secure_uav.errors import InputError, SecureUavError
from secure_uav.files.exports import check_export, export
from secure_uav.files.flight_log_file import is_flight_log, load_flight_log, save_flight_log, with_known_ids
from secure_uav.files.output import write_text
from secure_uav.files.plan_file import load_plan, save_plan
from secure_uav.files.scenario_file import errors_naming, load_scenario
from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.planning.settings import PlannerSettings
from secure_uav.model.checks import check_range
from secure_uav.model.parties import MOST_GAIN_DB
from secure_uav.model.plan import Plan
from secure_uav.model.scenario import Scenario
from secure_uav.model.verification import verify
from secure_uav.planners import METHODS
from secure_uav.planners.solve import load_method, solve
from secure_uav.report.summary import flight_summary, plan_notes, plan_summary
from secure_uav.simulation.audit import audit
from secure_uav.simulation.closed_loop import ClosedLoop, check_flyable
from secure_uav.transfer.modem_fit import for_delivery


def init(options: Namespace) -> int:
    """Write the example."""
    if options.file.is_file():
        raise InputError(f"{options.file}: it exists already; choose another name, or delete it first")
    if options.file.suffix.lower() == ".json":
        raise InputError(f"{options.file}: the example is YAML, for its comments; end the name with .yaml")
    write_text(options.file, resources.files("secure_uav.cli").joinpath("example.yaml").read_text(encoding="utf-8"))
    print(f"Wrote {options.file}. Next: secure-uav plan {options.file} --plot plan.png")
    return DONE


@keeps_warnings
def plan(options: Namespace) -> int:
    """Plan, and write what was asked for."""
    scenario = load_scenario(options.scenario)
    inputs = inputs_of(options.scenario, scenario)
    check_outputs(inputs, [options.out, *options.export], plot=options.plot, report=options.report)
    if options.out and options.out.suffix.lower() in (".csv", ".geojson"):
        raise InputError(f"{options.out}: --out writes the JSON plan; use --export for that format")
    for path in options.export:
        check_export(scenario, path)
    with progress(f"Planning with {options.method}") as update:
        with errors_naming(options.scenario):
            ExecutorSettings().check_frames_fit(scenario.radio)
            result, seconds = _timed(scenario, options.method, options.time_limit, options.search, options.clearance)
        if options.out:
            save_plan(result, options.out)
        for path in options.export:
            export(scenario, result, path)
        if options.plot:
            update("Drawing", None)
            from secure_uav.plots.mission import plot_plan

            plot_plan(scenario, result, options.plot)
    clearance_m = max(options.clearance, scenario.uav.uncertainty_m)
    facts = {"method": options.method, "planning_time_s": seconds, "clearance_m": clearance_m}
    written = wrote([options.out, *options.export, options.plot, options.report])
    headline = f"Planned by {options.method} in {seconds:.3f} s"
    summary, notes = (
        with_margin(options, scenario, facts | plan_summary(scenario, result)),
        plan_notes(scenario, result),
    )
    write_report(options, inputs, scenario, result, summary, notes)
    return show_plan(summary, headline, notes, written, as_json=options.json)


@keeps_warnings
def check(options: Namespace) -> int:
    """Verify a plan, or audit a flight log."""
    for flag, decibels in (("--user-gain", options.user_gain), ("--eavesdropper-gain", options.eavesdropper_gain)):
        check_range(flag, decibels, -MOST_GAIN_DB, MOST_GAIN_DB)
    scenario = load_scenario(options.scenario).with_gains(options.user_gain, options.eavesdropper_gain)
    inputs, written = [*inputs_of(options.scenario, scenario), options.file], wrote([options.report])
    check_outputs(inputs, report=options.report)
    if is_flight_log(options.file):
        log = with_known_ids(load_flight_log(options.file), [user.id for user in scenario.users], options.file)
        summary = with_margin(options, scenario, flight_summary(scenario, found := audit(scenario, log)))
        write_report(options, inputs, scenario, (log, found), summary)
        return show_flight(summary, written, as_json=options.json)
    checked, declared = load_plan(options.file), scenario.as_declared()
    validity = {"valid": not (violations := verify(scenario, checked)), "violations": violations}
    if violations:
        write_report(options, inputs, declared, checked, validity | plan_summary(declared, checked))
        show(validity, [*(f"Invalid: it {line}" for line in violations), *written], as_json=options.json)
        return FAILED
    summary, notes = (
        with_margin(options, scenario, validity | plan_summary(declared, checked)),
        plan_notes(scenario, checked),
    )
    write_report(options, inputs, declared, checked, summary, notes)
    return show_plan(summary, "Valid", notes, written, as_json=options.json)


def compare(options: Namespace) -> int:
    """Run every method. One that has no plan gives its reason."""
    scenario = load_scenario(options.scenario)
    check_outputs(inputs_of(options.scenario, scenario), plot=options.plot)
    plans: dict[str, Plan] = {}
    results: dict[str, dict[str, Any]] = {}
    rows, errors = [], []
    with progress("Planning") as update:
        for done, method in enumerate(METHODS):
            update(f"Planning with {method}", done / len(METHODS))
            try:
                found, seconds = _timed(scenario, method, options.time_limit)
            except SecureUavError as error:
                errors.append(error)
                results[method] = {"error": str(error)}
                rows.append((method, "-", "-", "-", str(error)))
                continue
            plans[method], unserved = found, dict(found.unserved)
            results[method] = {
                "slots": found.slots,
                "latency_s": found.latency_s,
                "planning_time_s": seconds,
                "unserved": unserved,
                "late": dict(found.late),
            }
            lists = (
                (word, ", ".join(users)) for word, users in (("unserved", unserved), ("late", found.late)) if users
            )
            note = "; ".join(map(": ".join, lists))
            rows.append((method, str(found.slots), f"{found.latency_s:.1f}", f"{seconds:.3f}", note))
        if not plans:
            with errors_naming(options.scenario):
                raise errors[0]
        if options.plot:
            from secure_uav.plots.mission import plot_comparison

            plot_comparison(scenario, plans, options.plot)
    columns = ("method", "slots", "latency (s)", "planning (s)", "")
    show({"methods": results}, [table(columns, rows), *wrote([options.plot])], as_json=options.json)
    return UNSERVED if all(found.unserved or found.late for found in plans.values()) else DONE


@keeps_warnings
def simulate(options: Namespace) -> int:
    """Fly the closed loop."""
    scenario = load_scenario(options.scenario)
    inputs = inputs_of(options.scenario, scenario)
    check_outputs(inputs, [options.flight_log], plot=options.plot, animation=options.animation, report=options.report)
    with errors_naming(options.scenario):
        scenario = for_delivery(scenario) if options.deliver else scenario
        check_flyable(scenario, options.method)
    loop = ClosedLoop(scenario, PlannerSettings(method=options.method), deliver_to=options.deliver)
    with progress("Flying") as update, ExitStack() as stack:
        if loop.delivery:
            stack.callback(loop.delivery.close)
        log = loop.run(lambda status: update(*flight_progress(status)))
        found = audit(scenario, log)
        if options.flight_log:
            save_flight_log(log, options.flight_log)
        if options.plot:
            from secure_uav.plots.mission import plot_flight

            plot_flight(scenario, log, found, options.plot)
        if options.animation:
            from secure_uav.plots.animation import animate_flight

            start_s = loop.start_s or 0.0
            animate_flight(
                scenario, log, loop.plans, start_s, options.animation, lambda share: update("Animating", share)
            )
    written = wrote([options.flight_log, options.plot, options.animation, options.report])
    files = loop.delivery.arrived if loop.delivery else None
    summary = with_margin(options, scenario, flight_summary(scenario, found, loop.executor.status(), files))
    write_report(options, inputs, scenario, (log, found), summary, ["this flight was simulated"])
    return show_flight(summary, written, as_json=options.json)


def _timed(scenario: Scenario, method: str, *options: Any) -> tuple[Plan, float]:
    """The plan, and the seconds that it took. `options` are the arguments of `solve` after `previous`."""
    load_method(method)
    began = time.perf_counter()
    return solve(scenario, method, None, *options), time.perf_counter() - began
