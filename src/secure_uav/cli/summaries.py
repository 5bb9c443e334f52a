"""The summary of a plan or a flight, and the exit status that goes with it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from rich.table import Table

from secure_uav.cli.display import show, table
from secure_uav.cli.main import DONE, FAILED, UNSERVED
from secure_uav.mission.status import Status
from secure_uav.model.fading_risk import fading_risk
from secure_uav.model.link.coding import capacity
from secure_uav.model.plan import Plan, planned_bytes, slot_snrs
from secure_uav.model.reasons import Reason
from secure_uav.model.scenario import Scenario
from secure_uav.model.secrecy_margin import plan_margins_db
from secure_uav.model.solve_status import SolveCode
from secure_uav.simulation.audit import Audit

_TOP_REAL_RATE = 8  # bit/s/Hz


def show_plan(
    scenario: Scenario,
    plan: Plan,
    headline: str,
    facts: Mapping[str, Any],
    written: Sequence[str],
    *,
    as_json: bool,
) -> int:
    """Print a valid plan's summary."""
    delivered = dict(zip((user.id for user in scenario.users), planned_bytes(scenario, plan).tolist(), strict=True))
    unserved = {name: reason for name, reason in plan.reasons.items() if name in delivered}
    users = _users(scenario, delivered, plan_margins_db(scenario, plan), unserved)
    summary = {**facts, "slots": plan.slots, "latency_s": plan.latency_s, **users}
    headline = f"{headline}: {plan.slots} slots, latency {plan.latency_s:g} s"
    notes = []
    if status := plan.status:
        summary["status"] = asdict(status) | {"code": status.code.name}
        notes = [f"Note: {status.code.value}"] if status.code is not SolveCode.SOLVED else []
    notes += _ideal_radio_note(scenario, plan)
    notes += _fading_note(summary, scenario, plan.slot_s * sum(map(bool, plan.schedule)))
    show(summary, [headline, *notes, _table(summary), *written], as_json=as_json)
    return UNSERVED if unserved else DONE


def show_flight(
    scenario: Scenario,
    found: Audit,
    status: Status | None,
    written: Sequence[str],
    files: Mapping[str, Path] | None = None,
    *,
    as_json: bool,
) -> int:
    """Print a flight's summary. `status` is the executor's last, and `files` are those delivered, if that is known."""
    reasons, note = (status.unserved, status.way_home.note if status.way_home else "") if status else ({}, "")
    delivered = {name: float(so_far[-1]) for name, so_far in found.delivered.items()}
    missed = [name for name in delivered if name in found.incomplete or (files is not None and name not in files)]
    unserved = {name: reasons.get(name, Reason.received("its file did not arrive whole")) for name in missed}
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
    if files is not None:
        summary["files"] = {name: str(path) for name, path in files.items()}
        written = [*(f"Delivered {path}" for path in files.values()), *written]
    exposed = f", which exposed {found.exposed_bytes:,.0f} secret bytes" if found.leaked_s else ""
    lines = [
        f"Latency {found.duration_s:.1f} s, with the last byte at {found.last_byte_s:.1f} s",
        f"Leaked airtime {found.leaked_s:.2f} s of {found.airtime_s:.1f} s{exposed}",
        *_fading_note(summary, scenario, found.airtime_s),
        *([f"Way home: {note}"] if note else []),
        *(f"FAILED: it {violation}" for violation in found.violations),
    ]
    show(summary, [*lines, _table(summary), *written], as_json=as_json)
    return FAILED if found.violations else UNSERVED if unserved else DONE


def _ideal_radio_note(scenario: Scenario, plan: Plan) -> list[str]:
    """A line if there is no modem, and the plan needs a rate that none has."""
    if scenario.radio.modem or (rate := float(capacity(slot_snrs(scenario, plan)[0].max(initial=0)))) <= _TOP_REAL_RATE:
        return []
    cause = f"this needs up to {rate:.0f} bit/s/Hz, and real radios end at 3 to {_TOP_REAL_RATE}"
    return [f"Note: {cause}; add radio.modem for a plan that one can fly"]


def _fading_note(summary: dict[str, Any], scenario: Scenario, airtime_s: float) -> list[str]:
    """Add the risk under fading to the summary, and return its line."""
    if (risk := fading_risk(scenario, airtime_s)) is None:
        return []
    summary["fading_risk"] = risk._asdict()
    return [str(risk)]


def _users(
    scenario: Scenario, delivered: Mapping[str, float], margins_db: Mapping[str, float], unserved: Mapping[str, Reason]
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
    return {
        "users": users,
        "unserved": {name: reason.words for name, reason in unserved.items()},
        "reasons": {name: {"code": reason.code.name, **reason.figures} for name, reason in unserved.items()},
    }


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


def wrote(paths: Iterable[Path | None], caveat: str = "") -> list[str]:
    """A line for each file that was written."""
    return [f"Wrote {path}" + f" ({caveat})" * bool(caveat) for path in paths if path]


def clearance_caveat(scenario: Scenario, clearance_m: float) -> str:
    """What one who flies a plan as it stands must know of its distance from the zones; empty if that is enough."""
    error_m = scenario.uav.uncertainty_m
    if scenario.airspace.is_open or clearance_m > error_m:
        return ""
    kept = f"only {clearance_m:g} m of clearance" if clearance_m else "no clearance"
    return f"it keeps {kept} from zones and the fence; use --clearance for uav.uncertainty_m, {error_m:g} m, and more"
