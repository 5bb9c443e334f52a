"""What `--margin` and `--report` add to `plan`, `simulate` and `check`."""

import functools
from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path

from secure_uav.cli.display import progress
from secure_uav.errors import SecureUavError, warn, warnings_kept
from secure_uav.files.output import write_text
from secure_uav.model.flight_log import FlightLog
from secure_uav.model.plan import Plan
from secure_uav.model.scenario import Scenario
from secure_uav.planners.affordable import affordable_margin
from secure_uav.report.summary import Summary, margin_summary
from secure_uav.simulation.audit import Audit


def keeps_warnings(command: Callable[[Namespace], int]) -> Callable[[Namespace], int]:
    """Decorates a command, so that `options.warnings` lists those that it has given so far."""

    @functools.wraps(command)
    def run(options: Namespace) -> int:
        with warnings_kept() as options.warnings:
            return command(options)

    return run


def with_margin(options: Namespace, scenario: Scenario, summary: Summary) -> Summary:
    """The summary with the affordable margin, if that is asked for."""
    if not (options.margin or options.report):
        return summary
    served, words = {user.id for user in scenario.users} - set(summary["unserved"]), "Finding the affordable margin"
    limits = getattr(options, "time_limit", None), getattr(options, "clearance", 0.0)
    with progress(words) as update:
        try:
            return summary | margin_summary(affordable_margin(scenario, served, *limits, lambda at: update(words, at)))
        except SecureUavError as error:  # a flight can be audited in a scenario that cannot be planned
            warn(f"the affordable margin was not found: {error}")
            return summary


def write_report(
    options: Namespace,
    inputs: Sequence[Path],
    scenario: Scenario,
    result: Plan | tuple[FlightLog, Audit],
    summary: Summary,
    notes: Sequence[str] = (),
) -> None:
    """Write the report, if one is asked for. It lists `notes` among the warnings."""
    if not options.report:
        return
    with progress("Writing the report"):
        from secure_uav.plots.course import Course
        from secure_uav.report.page import Provenance, report_page

        course = Course.planned(scenario, result) if isinstance(result, Plan) else Course.flown(scenario, *result)
        options.warnings += notes
        made_by = Provenance(options.command_line, inputs, options.warnings)
        write_text(options.report, report_page(scenario, course, summary, made_by))
