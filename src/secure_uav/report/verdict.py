"""The report's first lines: may it fly, or did it go well, in plain words."""

from typing import Literal, NamedTuple

from secure_uav.report.summary import Summary, fading_note, some_of
from secure_uav.report.time_budget import TimeBudget

_MOST_GOOD_RISK = 0.01


class Verdict(NamedTuple):
    """A headline, and the facts that decide it."""

    level: Literal["good", "caution", "bad"]
    headline: str
    facts: list[str]


def plan_verdict(summary: Summary, budget: TimeBudget) -> Verdict:
    """For a plan, valid or not."""
    if violations := summary.get("violations"):
        return Verdict("bad", "Do not fly this plan: it is not valid.", [f"It {line}." for line in violations])
    facts = [f"The mission takes {summary['latency_s']:g} s.", *_shortfalls(summary)]
    if is_tight := (budget.spare_s[budget.tightest] < 0):
        short_s, at_s = -budget.spare_s[budget.tightest], budget.times_s[budget.tightest]
        facts.append(
            f"At {at_s:.0f} s it is {short_s:.0f} s short of the reserve for the way home. "
            "The executor keeps that reserve, so in flight it may serve fewer."
        )
    facts += [f"{line}." for line in fading_note(summary)] or ["No declared eavesdropper learns anything."]
    headline = f"The plan is valid, {_outcome(summary, 'is', 'are')}"
    if is_tight and _is_whole(summary):
        headline = "The plan is valid, but leaves too little reserve for the way home."
    if _is_risky(summary):
        headline += " Under fading it may leak."
    is_good = _is_whole(summary) and not is_tight and not _is_risky(summary)
    return Verdict("good" if is_good else "caution", headline, facts)


def flight_verdict(summary: Summary) -> Verdict:
    """For a flight, as its audit found it."""
    facts = [f"It took {summary['latency_s']:.1f} s, with the last byte at {summary['last_byte_s']:.1f} s."]
    facts += [*_shortfalls(summary), *[f"The way home: {summary['way_home']}."] * bool(summary["way_home"])]
    facts += [f"{line}." for line in fading_note(summary)]
    broken = [f"It {line}." for line in summary["violations"]]
    if summary["leaked_airtime_s"]:
        headline = f"The flight leaked: up to {summary['exposed_bytes']:,} secret bytes were exposed."
        return Verdict("bad", headline, broken + facts)
    if broken:
        return Verdict(
            "bad", "The flight failed its audit.", [*broken, *["Nothing leaked."] * (not fading_note(summary)), *facts]
        )
    secrecy = "The flight kept its bound on leaks" if fading_note(summary) else "Nothing leaked"
    headline = f"{secrecy}, {_outcome(summary, 'was', 'were')}"
    if _is_risky(summary):
        headline += " Under fading it may have leaked."
    return Verdict("good" if _is_whole(summary) and not _is_risky(summary) else "caution", headline, facts)


def _is_risky(summary: Summary) -> bool:
    return "fading_risk" in summary and summary["fading_risk"]["probability"] > _MOST_GOOD_RISK


def _is_whole(summary: Summary) -> bool:
    return not (summary["unserved"] or summary["late"])


def _outcome(summary: Summary, one: str, many: str) -> str:
    users = summary["users"]
    if _is_whole(summary):
        in_time = " in time" * any(user["deadline_s"] for user in users)
        return f"and everyone {one} served{in_time}." if users else f"and there {one} nobody to serve."
    counts = {"not served": len(summary["unserved"]), "served late": len(summary["late"])}
    parts = (f"{n} of {len(users)} users {one if n == 1 else many} {words}" for words, n in counts.items() if n)
    return f"but {', and '.join(parts)}."


def _shortfalls(summary: Summary) -> list[str]:
    lists = {"Not served": summary["unserved"], "Late": summary["late"]}
    return [f"{words}: {some_of(names, 8)}." for words, names in lists.items() if names]
