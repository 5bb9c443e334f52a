"""What the UAV is doing, why, and what needs the operator's attention."""

import math
from typing import NamedTuple

from secure_uav.mission.status import MissionState, Outcome, Status
from secure_uav.model.geometry import as_points
from secure_uav.model.reasons import ReasonCode
from secure_uav.view.snapshot import Snapshot
from secure_uav.view.words import counted, duration, plain, size

_NEAR_M, _AIRBORNE_M, _SOON_S = 5.0, 1.0, 1.0
_CAUSES = {
    Outcome.CANCELED: "The operator cancelled the mission.",
    Outcome.RECALLED: "The operator called it home.",
    Outcome.OUT_OF_PATIENCE: "It waited, and nobody who is left could be served.",
    Outcome.OUT_OF_TIME: "The flight time does not allow another delivery.",
    Outcome.LOW_BATTERY: "The battery does not allow another delivery.",
    Outcome.END_BLOCKED: "A no-fly zone keeps it from home.",
    Outcome.LANDED_EARLY: "A pilot or a failsafe landed it.",
    Outcome.STOPPED: "The flight software was stopped.",
    Outcome.NO_RECEIPTS: "The users who are left do not confirm what they get.",
    Outcome.NO_KEY: "The UAV has no key for the users who are left.",
    Outcome.LEDGER_LOST: "After a restart it did not know what had been sent.",
}
_ROUTINE_SILENCE = (
    "no user who waits has secrecy here",
    "nothing is left to send",
    "the modem is settling",
    "the mission ",
)


class Activity(NamedTuple):
    """A headline, the sentences that explain it, and how it should look."""

    headline: str
    why: list[str]
    tone: str = "normal"


def activity(snapshot: Snapshot) -> Activity:
    """No sentence in it is also among the alerts."""
    if result := snapshot.result:
        return Activity(result.headline, list(map(plain, result.facts)), result.level)
    if (status := snapshot.status) is None:
        return Activity("Waiting for the UAV", ["Its flight software has not reported yet."])
    found = _by_state(snapshot, status)
    news = "" if snapshot.is_over or found.headline.startswith("Leaving") else snapshot.news
    return found._replace(why=list(dict.fromkeys(filter(None, [news, *found.why]))))


def alerts(snapshot: Snapshot, told: list[str]) -> list[str]:
    """What is wrong now, beyond what has been `told`."""
    if (status := snapshot.status) is None or snapshot.is_over:
        return []
    found = [plain(words) for words in (_hindrance(snapshot), *snapshot.problems)]
    if snapshot.is_planner_gone and status.state in (MissionState.SERVING, MissionState.PAUSED, MissionState.RETURNING):
        then = "finishes its route, but cannot react to changes" if snapshot.plan else "gets no route from it"
        found.append(
            f"The planner is not answering. The UAV {then}. It still sends only in secret, and finds home by itself."
        )
    waiting = {account.user for account in status.accounts if account.bytes_left}
    if count := sum(bool(timing.warning) for user, timing in status.timings.items() if user in waiting):
        found.append(f"{counted(count, 'deadline')} in danger.")
    return [words for words in dict.fromkeys(found) if words and words not in told]


def _by_state(snapshot: Snapshot, status: Status) -> Activity:
    state, way_home, hindrance = status.state, status.way_home, plain(_hindrance(snapshot))
    if state is MissionState.FINISHED:
        done, total = sum(not account.bytes_left for account in status.accounts), len(status.accounts)
        unaudited = "The radio sent only where the reports proved it secret. The flight log has not been audited yet."
        if not total:
            return Activity("Mission over", ["Nobody asked for a file."])
        headline = f"Mission over: {done:,} of {counted(total, 'file')} delivered"
        return Activity(headline, [_CAUSES.get(status.outcome, ""), unaudited], "good" if done == total else "caution")
    if state is MissionState.IDLE and status.outcome and not _escape(snapshot, status):
        return Activity("Holding, with the radio silent", [_CAUSES[status.outcome], _wait(status)], "caution")
    if state is MissionState.IDLE and not status.outcome:
        return Activity("Ready, with no mission running", [hindrance])
    if state is MissionState.TAKING_OFF:
        is_up = snapshot.position is not None and snapshot.height_m > _AIRBORNE_M
        return Activity(
            f"Climbing to {snapshot.scene.uav.altitude_m:g} m" if is_up else "Preparing to take off", [hindrance]
        )
    if state is MissionState.PILOTED:
        return Activity(
            "A pilot or a failsafe has control", ["The radio is silent until the mission is resumed."], "caution"
        )
    if state is MissionState.LANDING:
        return Activity("Landing", [_CAUSES.get(status.outcome, "")])
    if escape := _escape(snapshot, status):
        return escape
    if state is MissionState.RETURNING:
        cause = _CAUSES.get(status.outcome, "Every file has been delivered.")
        arrives = f"It arrives in about {duration(way_home.trip_s)}." if way_home and way_home.trip_s >= _SOON_S else ""
        return Activity(
            "Flying home", [cause, _diversion(snapshot, status), arrives], "caution" if status.outcome else "normal"
        )
    if state is MissionState.PAUSED:
        return Activity("Paused by the operator", [_wait(status)], "caution")
    return _serving(snapshot, status)


def _serving(snapshot: Snapshot, status: Status) -> Activity:
    silence = snapshot.executor.get("radio silent because", "")
    unusual = "" if silence.startswith(_ROUTINE_SILENCE) or silence.startswith("no plan has come") else plain(silence)
    left = {account.user: account for account in status.accounts if account.bytes_left}
    if (radio := snapshot.radio) and (account := left.get(radio.user)):
        progress = f"{size(account.delivered_bytes)} of {size(account.requested_bytes)} delivered."
        return Activity(f"Sending to {radio.user}", [progress, "No known eavesdropper can decode it here."], "sending")
    if not status.accounts:
        return Activity("Waiting for users", ["Nobody has asked for a file yet.", _wait(status)])
    if not left:
        return Activity(
            "Flying home" if snapshot.plan else "Stopping, to head home",
            ["Every file has been delivered.", _diversion(snapshot, status)],
        )
    if snapshot.next_send:
        user, in_s, away_m = snapshot.next_send
        starts = "The radio is silent until it has a secret link"
        starts += f", in about {duration(in_s)}." if in_s >= _SOON_S else "."
        return Activity(f"{'Flying to' if away_m > _NEAR_M else 'About to send to'} {user}", [unusual or starts])
    if snapshot.moving & left.keys():
        return Activity("Waiting for a new position", ["A user is being moved."])
    if all(user in status.unserved and status.unserved[user].code is ReasonCode.NO_TIME for user in left):
        is_battery = status.way_home is not None and status.way_home.is_battery_binding
        return Activity(
            "Turning home", [_CAUSES[Outcome.LOW_BATTERY if is_battery else Outcome.OUT_OF_TIME]], "caution"
        )
    if all(account.pending_bytes >= account.bytes_left for account in left.values()):
        return Activity("Waiting for receipts", ["Everything has been sent, and is not yet confirmed.", _wait(status)])
    unserved = (
        f"{counted(len(left), 'user')} cannot be served for now." if left.keys() <= status.unserved.keys() else ""
    )
    if snapshot.plan:
        return Activity(
            "Flying back to wait", [unusual or unserved or "Its route serves none of those who are left."], "caution"
        )
    if why := unusual or plain(_hindrance(snapshot)) or unserved or "It has no route." * snapshot.is_planner_gone:
        return Activity("Holding, with the radio silent", [why, _wait(status)], "caution")
    return Activity("Holding for a new route", ["The planner is working on it.", _wait(status)])


def _escape(snapshot: Snapshot, status: Status) -> Activity | None:
    """While it is where it must not be, or on its own route away from there."""
    here, fence = as_points([snapshot.position] if snapshot.position else []), snapshot.scene.airspace.geofence
    then = "takes the shortest way out" if status.route or snapshot.plan else "stops, and climbs if it is low, to leave"
    for zone in snapshot.zones:
        if (zone.shape.depth(here) > 0).any():
            return Activity("Leaving a no-fly zone", [f"It is inside \u201c{zone.label}\u201d. It {then}."], "caution")
    if fence and (fence.depth(here) < 0).any():
        return Activity("Returning inside the fence", ["It is outside the fence."], "caution")
    if status.route and status.state is not MissionState.RETURNING:
        zone_m = min((-zone.shape.depth(here).max(initial=-math.inf) for zone in snapshot.zones), default=math.inf)
        edge = "the fence" if fence and fence.depth(here).min(initial=math.inf) < zone_m else "a no-fly zone"
        edge = edge if fence or snapshot.zones else "a building"
        return Activity(f"Moving clear of {edge}", ["It keeps a safe distance from the edge."], "caution")
    return None


def _wait(status: Status) -> str:
    way_home, waits_s = status.way_home, [] if status.gives_up_s is None else [status.gives_up_s - status.stamp_s]
    waits_s += [way_home.time_left_s - way_home.reserve.added_to(way_home.trip_s)] if way_home else []
    return f"It waits at most {duration(min(waits_s))} more, and then goes home." if waits_s else ""


def _hindrance(snapshot: Snapshot) -> str:
    """Those that the headline or the planner's alert already tell are left out."""
    words = snapshot.executor.get("held up because", "")
    is_told = words.startswith("a pilot or") or (snapshot.is_planner_gone and words.startswith("no plan has come"))
    return "" if is_told else words


def _diversion(snapshot: Snapshot, status: Status) -> str:
    end, home = status.way_home and status.way_home.end, snapshot.scene.uav.end_point
    is_diverted = bool(end and home and math.dist(end, home) > 1)
    return "Home is blocked, so it stops at the nearest place that is allowed." * is_diverted
