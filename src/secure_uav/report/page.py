"""One page that an operator shows before a flight, and files after it. It needs no network, and runs no script."""

import hashlib
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

import jinja2

from secure_uav import __version__, palette
from secure_uav.model.scenario import Scenario
from secure_uav.plots.course import Course
from secure_uav.report.pictures import budget_picture, map_picture, schedule_picture
from secure_uav.report.summary import Summary, margin_rows, margin_sentence, outcome_of
from secure_uav.report.time_budget import time_budget
from secure_uav.report.verdict import flight_verdict, plan_verdict


@dataclass(frozen=True)
class Provenance:
    """What made a report."""

    command: str
    inputs: Sequence[Path]
    """The scenario comes first."""
    warnings: Sequence[str]


def report_page(scenario: Scenario, course: Course, summary: Summary, made_by: Provenance) -> str:
    """The HTML. `summary` is that of the course, with its affordable margin if that was found."""
    budget, users = time_budget(scenario, course), summary["users"]
    pictures = {"map": map_picture(course), "schedule": schedule_picture(course), "budget": budget_picture(budget)}
    colours = palette.user_colours(user["id"] for user in users)
    rows = [user | {"outcome": outcome_of(summary, user), "colour": colours[user["id"]]} for user in users]
    rows.sort(key=lambda row: (row["outcome"] == "served", row["completed_s"] or row["expected_s"] or 0))
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["figure"] = _figure
    template = environment.from_string(resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    page = template.render(
        scenario=scenario,
        is_flown=course.is_flown,
        summary=summary,
        verdict=flight_verdict(summary) if course.is_flown else plan_verdict(summary, budget),
        pictures=pictures,
        users=rows,
        budget=budget,
        margin=(margin_sentence(summary), margin_rows(summary)) if "affordable_margin" in summary else None,
        name=made_by.inputs[0].name if made_by.inputs else "",
        command=made_by.command,
        inputs=[(path, _digest(path)) for path in made_by.inputs],
        warnings=list(dict.fromkeys(made_by.warnings)),
        version=__version__,
        made_at=time.strftime("%Y-%m-%d %H:%M UTC", time.gmtime()),
    )
    return page.encode(errors="backslashreplace").decode()  # a file's name need not be valid Unicode


def _figure(value: float | None, decimals: int | None = None) -> str:
    if value is None or math.isnan(value):
        return "-"
    return f"{value:,.10g}" if decimals is None else f"{value:,.{decimals}f}"


def _digest(path: Path) -> str:
    if not path.is_file():
        return "not a plain file"
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while chunk := file.read(2**20):
            digest.update(chunk)
    return digest.hexdigest()
