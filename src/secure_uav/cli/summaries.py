"""The summary of a plan or a flight, and the exit status that goes with it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from rich.table import Table

from secure_uav.cli.display import show, table
from secure_uav.cli.main import DONE, FAILED, UNSERVED
from secure_uav.mission.status import Status
from secure_uav.model.margins import plan_margins_db
from secure_uav.model.plan import Plan, planned_bytes
from secure_uav.model.scenario import Scenario
from secure_uav.simulation.audit import Audit


def show_plan(
    scenario: Scenario,
    plan: Plan,
    headline: str,
    facts: Mapping[str, Any],
    written: Sequence[Path | None],
    *,
    as_json: bool,
) -> int:
    """Print a valid plan's summary."""
    delivered = dict(zip((user.id for user in scenario.users), planned_bytes(scenario, plan).tolist(), strict=True))
    unserved = {name: reason for name, reason in plan.unserved.items() if name in delivered}
    users = _users(scenario, delivered, plan_margins_db(scenario, plan), unserved)
    summary = {**facts, "slots": plan.slots, "latency_s": plan.latency_s, **users}
    headline = f"{headline}: {plan.slots} slots, latency {plan.latency_s:g} s"
    show(summary, [headline, _table(summary), *wrote(written)], as_json=as_json)
    return UNSERVED if unserved else DONE


def show_flight(
    scenario: Scenario, found: Audit, status: Status | None, written: Sequence[Path | None], *, as_json: bool
) -> int:
    """Print a flight's summary. `status` is the executor's last, if it is known."""
    reasons, note = (status.unserved, status.way_home.note if status.way_home else "") if status else ({}, "")
    delivered = {name: float(so_far[-1]) for name, so_far in found.delivered.items()}
    unserved = {name: reasons.get(name, "its file did not arrive whole") for name in found.incomplete}
    summary = {
        "latency_s": found.duration_s,
        "last_byte_s": found.last_byte_s,
        "airtime_s": found.airtime_s,
        "leaked_airtime_s": found.leaked_s,
        "violations": list(found.violations),
        **_users(scenario, delivered, found.margins_db, unserved),
        "way_home": note,
        "exposed_bytes": round(found.exposed_bytes),
    }
    exposed = f", which exposed {found.exposed_bytes:,.0f} secret bytes" if found.leaked_s else ""
    lines = [
        f"Latency {found.duration_s:.1f} s, with the last byte at {found.last_byte_s:.1f} s",
        f"Leaked airtime {found.leaked_s:.2f} s of {found.airtime_s:.1f} s{exposed}",
        *([f"Way home: {note}"] if note else []),
        *(f"FAILED: it {violation}" for violation in found.violations),
    ]
    show(summary, [*lines, _table(summary), *wrote(written)], as_json=as_json)
    return FAILED if found.violations else UNSERVED if unserved else DONE


def _users(
    scenario: Scenario, delivered: Mapping[str, float], margins_db: Mapping[str, float], unserved: Mapping[str, str]
) -> dict[str, Any]:
    users = [
        {
            "id": user.id,
            "size_bytes": round(user.size_bytes),
            "delivered_bytes": round(min(delivered[user.id], user.size_bytes)),
            "margin_db": _rounded_down(margins_db[user.id]) if user.id in margins_db else None,
        }
        for user in scenario.users
    ]
    return {"users": users, "unserved": dict(unserved)}


def _rounded_down(decibels: float) -> float:
    return math.floor(100 * decibels + 0.01) / 100  # a valid plan may be short by a part in a million


def _table(summary: Mapping[str, Any]) -> Table:
    unserved = {
        name: f"unserved: {' '.join(filter(str.isprintable, reason.split()))}"
        for name, reason in summary["unserved"].items()
    }
    rows = [
        (
            user["id"],
            f"{user['delivered_bytes']:,}",
            f"{user['size_bytes']:,}",
            "-" if user["margin_db"] is None else f"{user['margin_db']:.2f}",
            unserved.get(user["id"], "served"),
        )
        for user in summary["users"]
    ]
    return table(("user", "bytes", "of", "margin (dB)", ""), rows)


def wrote(paths: Iterable[Path | None]) -> list[str]:
    """A line for each file that was written."""
    return [f"Wrote {path}" for path in paths if path]
