"""The page: the map, and beside it the mission in words and each user's progress."""

import time
from collections.abc import Callable
from html import escape

import numpy as np
from bokeh.document import Document
from bokeh.layouts import row
from bokeh.models import Div

from secure_uav import palette
from secure_uav.mission.status import Account, Timing
from secure_uav.model.geometry import FloatArray
from secure_uav.model.plan import altitudes_of
from secure_uav.view.map import MapView
from secure_uav.view.snapshot import Edits, Snapshot

_PERIOD_MS, _SECRECY_PERIOD_S = 200, 1.0
_MOST_ROWS, _MOST_CHART_POINTS = 20, 200
_STYLE = """
:host { font: 14px/1.4 system-ui, sans-serif; } .bk-clearfix { width: 100%; overflow-wrap: anywhere; }
h1 { font-size: 19px; margin: 0 0 6px; min-height: 2.8em; } p { margin: 4px 0; } .fault { color: #b00; }
table { width: 100%; margin: 10px 0; } td:last-child { text-align: right; }
.bar { height: 8px; margin-bottom: 8px; background: #e4e4e4; } .bar div { height: 100%; }
small { color: #555; }
"""


def build_page(latest: Callable[[], Snapshot], edits: Edits, document: Document) -> None:
    """Fill one browser's document, and keep it current."""
    view, panel, coloured_at = MapView(edits), Div(name="panel", width=330, stylesheets=[_STYLE]), 0.0

    def refresh() -> None:
        nonlocal coloured_at
        snapshot, is_due = latest(), time.monotonic() - coloured_at > _SECRECY_PERIOD_S
        coloured_at = time.monotonic() if is_due else coloured_at
        view.show(snapshot, with_secrecy=is_due)
        panel.text = _panel(snapshot)

    panel.disable_math, document.title = True, "secure_uav_planner"
    refresh()
    document.add_root(row(view.figure, panel))
    document.add_periodic_callback(refresh, _PERIOD_MS)


def _panel(snapshot: Snapshot) -> str:
    """The side panel's HTML. Every text that comes from outside is escaped here."""
    executor, planner = snapshot.executor, snapshot.planner
    parts = [f"<h1>{escape(snapshot.headline())}</h1>"]
    if silence := not snapshot.served and executor.get("radio silent because"):
        parts.append(f"<p>The radio is silent: {escape(silence)}.</p>")
    parts += [f"<p class=fault>{escape(node['fault'])}</p>" for node in (executor, planner) if node.get("fault")]
    if words := planner.get("summary"):
        parts.append(f"<p>Planner: {escape(words)}.</p>")
    facts = "".join(f"<tr><td>{name}<td>{escape(value)}" for name, value in _budget(snapshot).items())
    hint = "Drag a user or an eavesdropper. Double-click to add a zone, or to remove one that you added."
    return "".join(
        [
            *parts,
            f"<table>{facts}</table>",
            _heights(snapshot),
            *_progress(snapshot),
            f"<p><small>{hint}</small>" * snapshot.may_edit,
        ]
    )


def _budget(snapshot: Snapshot) -> dict[str, str]:
    status, facts = snapshot.status, {}
    if status and status.start_s is not None:
        facts["Flown"] = f"{status.stamp_s - status.start_s:.0f} s"
    if snapshot.setting:
        facts["Mode and power"] = snapshot.setting
    if status and status.plan:
        facts[f"Plan {status.plan.id} ends in"] = f"{max(status.plan.ends_s - status.stamp_s, 0):.0f} s"
    if way_home := status and status.way_home:
        facts["Time left"] = f"{way_home.time_left_s:.0f} s"
        facts["Way home, with its reserve"] = f"{way_home.reserve.added_to(way_home.trip_s):.0f} s"
    try:
        facts["Charge"] = f"{float(snapshot.executor.get('charge', '')):.0%}"
    except ValueError:
        facts["Charge"] = "not reported"
    return facts


def _heights(snapshot: Snapshot) -> str:
    """A chart of the height: flown, and then as planned."""
    uav, town, flown, status = snapshot.scene.uav, snapshot.scene.buildings, snapshot.heights, snapshot.status
    if not (len(flown) and (uav.descent or town)):
        return ""
    ahead = flown[-1:]
    if timed := status and status.plan:
        times_s = timed.start_s + timed.plan.slot_s * np.arange(timed.plan.slots)
        ahead = np.vstack(
            [ahead, np.column_stack([times_s, altitudes_of(timed.plan, uav.altitude_m)])[times_s > flown[-1, 0]]]
        )
    size = np.array([max(ahead[-1, 0] - flown[0, 0], 1), 1.1 * max(uav.altitude_m, flown[:, 1].max())])

    def line(rows: FloatArray, style: str) -> str:
        shares = (rows[:: 1 + len(rows) // _MOST_CHART_POINTS] - (flown[0, 0], 0)) / size
        points = " ".join(f"{320 * x:.1f},{70 * (1 - y):.1f}" for x, y in shares)
        return f"<polyline points='{points}' fill=none stroke='{palette.UAV}' {style} />"

    lines = line(flown, "stroke-width=2") + line(ahead, "stroke-dasharray=3")
    note = (
        f"Height: {snapshot.height_m:.0f} m; the plan is dashed."
        + " Yellow lines are links that a building blocks." * bool(town)
    )
    return f"<svg viewBox='0 0 320 70' style='background: #f3f3f3'>{lines}</svg><p><small>{note}</small></p>"


def _progress(snapshot: Snapshot) -> list[str]:
    """The HTML rows of each user's progress. If there are too many, those in danger or under way come first."""
    if snapshot.status is None:
        return []
    accounts, colours = list(snapshot.status.accounts), palette.user_colours(user.id for user in snapshot.scene.users)
    rows = [f"<p>{sum(not account.bytes_left for account in accounts)} of {len(accounts)} users are served.</p>"]
    timings = {account.user: snapshot.status.timings.get(account.user, Timing()) for account in accounts}
    if len(accounts) > _MOST_ROWS:
        accounts.sort(key=lambda one: (not timings[one.user].warning, not one.bytes_left, -one.delivered_bytes))
    for account in accounts[:_MOST_ROWS]:
        share, why = (
            account.delivered_bytes / max(account.requested_bytes, 1),
            str(snapshot.status.unserved.get(account.user, "")),
        )
        colour = colours.get(account.user, palette.SILENT)
        bar = f"<div class=bar><div style='width: {share:.1%}; background: {colour}'></div></div>"
        times, warning = _times(account, timings[account.user], snapshot.status.start_s), timings[account.user].warning
        note = f"<span class=fault>{escape(warning)}</span>" if warning else times
        name = f"<bdi>{escape(account.user)}</bdi>"
        rows.append(f"<div>{name}: {int(100 * share)}% <small>{note} {escape(why)}</small>{bar}</div>")
    return rows


def _times(account: Account, timing: Timing, start_s: float | None) -> str:
    """When a user's file is due, expected and complete, in seconds of the flight."""
    known = {"due": timing.deadline_s, "expected": timing.expected_s, "complete": account.completed_s}
    times = (
        f"{word} at {at_s - start_s:.0f} s" for word, at_s in known.items() if at_s is not None and start_s is not None
    )
    return ", ".join(times)
