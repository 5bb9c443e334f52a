"""Prints the summary of a plan or a flight, and gives the exit status that goes with it."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from rich.table import Table

from secure_uav.cli.display import show, table
from secure_uav.cli.main import DONE, FAILED, UNSERVED
from secure_uav.report.summary import Summary, fading_note, margin_rows, margin_sentence, outcome_of

_TIMES = {"deadline_s": "due (s)", "expected_s": "expected (s)", "completed_s": "complete (s)"}


def show_plan(summary: Summary, headline: str, notes: Iterable[str], after: Sequence[str], *, as_json: bool) -> int:
    """Print a valid plan's summary."""
    headline = f"{headline}: {summary['slots']} slots, latency {summary['latency_s']:g} s"
    lines = [headline, *(f"Note: {note}" for note in notes), *fading_note(summary)]
    show(summary, [*lines, *_users(summary), *_margin(summary), *after], as_json=as_json)
    return _exit_status(summary)


def show_flight(summary: Summary, written: Sequence[str], *, as_json: bool) -> int:
    """Print a flight's summary."""
    leaked_s, note = summary["leaked_airtime_s"], summary["way_home"]
    exposed = f", which exposed {summary['exposed_bytes']:,} secret bytes" if leaked_s else ""
    lines = [
        f"Latency {summary['latency_s']:.1f} s, with the last byte at {summary['last_byte_s']:.1f} s",
        f"Leaked airtime {leaked_s:.2f} s of {summary['airtime_s']:.1f} s{exposed}",
        *fading_note(summary),
        *([f"Way home: {note}"] if note else []),
        *(f"FAILED: it {violation}" for violation in summary["violations"]),
    ]
    delivered = [f"Delivered {path}" for path in summary.get("files", {}).values()]
    show(summary, [*lines, *_users(summary), *_margin(summary), *delivered, *written], as_json=as_json)
    return _exit_status(summary)


def _exit_status(summary: Summary) -> int:
    return FAILED if summary.get("violations") else UNSERVED if summary["unserved"] or summary["late"] else DONE


def _users(summary: Summary) -> list[str | Table]:
    """The table of users. It leaves out the columns that nobody uses."""
    users = summary["users"]
    times = {key: title for key, title in _TIMES.items() if any(user[key] is not None for user in users)}
    has_priorities = any(user["priority"] != 1 for user in users)
    rows = [
        (
            user["id"],
            f"{user['delivered_bytes']:,}",
            f"{user['size_bytes']:,}",
            "-" if user["margin_db"] is None else f"{user['margin_db']:.2f}",
            *[f"{user['priority']:g}"] * has_priorities,
            *("-" if user[key] is None else f"{user[key]:.1f}" for key in times),
            outcome_of(summary, user),
        )
        for user in users
    ]
    columns = "user", "bytes", "of", "margin (dB)", *["priority"] * has_priorities, *times.values(), ""
    return [table(columns, rows), *["A greater priority comes first."] * has_priorities]


def _margin(summary: Summary) -> list[str | Table]:
    if "affordable_margin" not in summary:
        return []
    rows = margin_rows(summary)
    return [margin_sentence(summary), *[table(("eavesdroppers", "latency (s)", "more (s)", ""), rows)] * bool(rows)]


def wrote(paths: Iterable[Path | None]) -> list[str]:
    """A line for each file that was written."""
    return [f"Wrote {path}" for path in paths if path]
