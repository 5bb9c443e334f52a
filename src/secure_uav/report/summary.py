"""The figures of a plan or a flight, as plain data. `--json` prints them, and the text and the report show them."""

import math
from collections.abc import Collection, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from secure_uav.mission.status import Status, Timing
from secure_uav.model.deadlines import completions_s, late_users, lateness
from secure_uav.model.fading_risk import FadingRisk, fading_risk
from secure_uav.model.link.coding import capacity
from secure_uav.model.plan import Plan, planned_bytes, slot_snrs
from secure_uav.model.reasons import Reason
from secure_uav.model.scenario import Scenario
from secure_uav.model.secrecy_margin import plan_margins_db
from secure_uav.model.solve_status import SolveCode
from secure_uav.planners.affordable import AffordableMargin
from secure_uav.simulation.audit import Audit

Summary = dict[str, Any]
_TOP_REAL_RATE = 8  # bit/s/Hz


def plan_summary(scenario: Scenario, plan: Plan) -> Summary:
    """Each user's `expected_s` is when the plan completes its file."""
    delivered = dict(zip((user.id for user in scenario.users), planned_bytes(scenario, plan).tolist(), strict=True))
    unserved = {name: reason for name, reason in plan.reasons.items() if name in delivered}
    done_s, late = completions_s(scenario, plan), [scenario.users[index].id for index in late_users(scenario, plan)]
    summary = {
        "slots": plan.slots,
        "latency_s": plan.latency_s,
        **_users(scenario, delivered, plan_margins_db(scenario, plan), unserved, done_s, {}),
        **_late(scenario, late, done_s, plan.earliest_s),
    }
    summary["late"] |= {name: plan.late[name] for name in late if plan.late.get(name)}
    if status := plan.status:
        summary["status"] = asdict(status) | {"code": status.code.name}
    return summary | _fading(scenario, plan.slot_s * sum(map(bool, plan.schedule)))


def flight_summary(
    scenario: Scenario, found: Audit, status: Status | None = None, files: Mapping[str, Path] | None = None
) -> Summary:
    """`status` is the executor's last, and `files` are those delivered, if that is known."""
    reasons, note = (status.unserved, status.way_home.note if status.way_home else "") if status else ({}, "")
    delivered = {name: float(so_far[-1]) for name, so_far in found.delivered.items()}
    missed = [name for name in delivered if name in found.incomplete or (files is not None and name not in files)]
    unserved = {name: reasons.get(name, Reason.received("its file did not arrive whole")) for name in missed}
    timings, start_s = (status.timings, status.start_s or 0) if status else (dict[str, Timing](), 0)
    expected_s = {name: t.expected_s - start_s for name, t in timings.items() if t.expected_s is not None}
    earliest_s = {name: t.earliest_s - start_s for name, t in timings.items() if t.earliest_s is not None}
    summary = {
        "latency_s": found.duration_s,
        "last_byte_s": found.last_byte_s,
        "airtime_s": found.airtime_s,
        "leaked_airtime_s": found.leaked_s,
        "violations": list(found.violations),
        **_users(scenario, delivered, found.margins_db, unserved, expected_s, found.completed_s),
        **_late(scenario, [name for name in found.late if name not in unserved], found.completed_s, earliest_s),
        "way_home": note,
        "exposed_bytes": round(found.exposed_bytes),
    }
    if files is not None:
        summary["files"] = {name: str(path) for name, path in files.items()}
    return summary | _fading(scenario, found.airtime_s)


def plan_notes(scenario: Scenario, plan: Plan) -> list[str]:
    """What one who flies a plan should know of how it was made."""
    notes = [plan.status.code.value] if plan.status and plan.status.code is not SolveCode.SOLVED else []
    if (
        not scenario.radio.modem
        and (rate := float(capacity(slot_snrs(scenario, plan)[0].max(initial=0)))) > _TOP_REAL_RATE
    ):
        cause = f"this needs up to {rate:.0f} bit/s/Hz, and real radios end at 3 to {_TOP_REAL_RATE}"
        notes.append(f"{cause}; add radio.modem for a plan that one can fly")
    return notes


def margin_summary(margin: AffordableMargin | None) -> Summary:
    """To be joined to a plan's or a flight's."""
    return {"affordable_margin": asdict(margin) if margin else None}


def margin_sentence(summary: Summary) -> str:
    """The affordable margin, in words."""
    if not (margin := summary["affordable_margin"]):
        return "There is no margin to give: nobody is served, or no eavesdropper is declared."
    who = "everyone who is served now" if summary["unserved"] else "everyone"
    amount = f"{'at least ' * margin['is_capped']}{margin['margin_db']:g} dB"
    return f"The eavesdroppers could be declared {amount} better, with {who} still served within the flight time."


def margin_rows(summary: Summary) -> list[tuple[str, str, str, str]]:
    """For each further gain of the eavesdroppers: that gain, the latency, what it adds, and who would lose."""
    costs = (summary["affordable_margin"] or {}).get("costs", ())
    return [
        (
            f"+{cost['gain_db']:g} dB",
            f"{cost['latency_s']:.1f}",
            "-" if cost["unserved"] else f"{cost['latency_s'] - costs[0]['latency_s']:+.1f}",
            "; ".join(f"{key}: {some_of(cost[key])}" for key in ("unserved", "late") if cost[key]),
        )
        for cost in costs
    ]


def some_of(names: Collection[str], most: int = 4) -> str:
    """The first few names, and how many more there are."""
    return ", ".join(list(names)[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def fading_note(summary: Summary) -> list[str]:
    """A sentence on the risk under fading, if there is one."""
    return [str(FadingRisk(**summary["fading_risk"]))] if "fading_risk" in summary else []


def outcome_of(summary: Summary, user: Summary) -> str:
    """What became of one of the summary's users, on one line."""
    for key in ("unserved", "late"):
        if user["id"] in summary[key]:
            return f"{key}: {' '.join(filter(str.isprintable, summary[key][user['id']].split()))}"
    return "incomplete" if user["expected_s"] is None and user["completed_s"] is None else "served"


def _fading(scenario: Scenario, airtime_s: float) -> Summary:
    return {"fading_risk": risk._asdict()} if (risk := fading_risk(scenario, airtime_s)) else {}


def _users(
    scenario: Scenario,
    delivered: Mapping[str, float],
    margins_db: Mapping[str, float],
    unserved: Mapping[str, Reason],
    expected_s: Mapping[str, float],
    completed_s: Mapping[str, float],
) -> Summary:
    users = [
        {
            "id": user.id,
            "size_bytes": round(user.size_bytes),
            "delivered_bytes": round(min(delivered[user.id], user.size_bytes)),
            "margin_db": _rounded_down(margins_db[user.id]) if user.id in margins_db else None,
            "priority": user.priority,
            "deadline_s": user.deadline_s,
            "expected_s": round(expected_s[user.id], 6) if user.id in expected_s else None,
            "completed_s": round(completed_s[user.id], 6) if user.id in completed_s else None,
        }
        for user in scenario.users
    ]
    return {
        "users": users,
        "unserved": {name: reason.words for name, reason in unserved.items()},
        "reasons": {name: {"code": reason.code.name, **reason.figures} for name, reason in unserved.items()},
    }


def _late(scenario: Scenario, late: list[str], done_s: Mapping[str, float], earliest_s: Mapping[str, float]) -> Summary:
    deadlines_s = {user.id: user.deadline_s or 0 for user in scenario.users}
    earliest_s = {name: min(earliest_s[name], done_s[name]) for name in late if name in earliest_s}
    words = {name: lateness(deadlines_s[name], done_s[name], earliest_s.get(name)) for name in late}
    return {"late": words, "earliest_s": earliest_s}


def _rounded_down(decibels: float) -> float:
    return math.floor(100 * decibels + 0.01) / 100  # a valid plan may be short by a part in a million
