"""A baseline with no plan: it makes for the user whom it can meet soonest, and serves whoever has the most secrecy.

It has the executor's reports, limits and margins, and a vehicle that obeys at once. It knows no zones.
"""

import math

import numpy as np

from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.tracking.tracker import Tracker
from secure_uav.model.geometry import clip_length, length
from secure_uav.model.link.coding import coding_of
from secure_uav.model.link.propagation import Place, Propagation
from secure_uav.simulation.parties import Reporter

STEP_S = 0.1


def greedy_time_s(scenario):
    """Until it is home with every file delivered; None if the flight time does not suffice."""
    uav, settings, propagation, reporter = scenario.uav, ExecutorSettings(), Propagation(scenario), Reporter(scenario)
    top_mps, top_mps2 = (
        settings.speed_share * uav.max_speed_mps,
        settings.acceleration_share * uav.max_acceleration_mps2,
    )
    blur_m = uav.uncertainty_m + 1.1 * uav.max_speed_mps * settings.command_lapse_s
    users, eves, left = Tracker(), Tracker(), np.array([user.size_bytes for user in scenario.users])
    position, velocity, target = np.array(uav.start), np.zeros(2), None

    def predicted(index, now_s):
        report = users.reports[scenario.users[index].id]
        drift = np.array(users.velocity(report)[0])
        return report.position + drift * (now_s - report.stamp_s), drift

    def meeting_s(index, now_s):
        place, drift = predicted(index, now_s)
        gap = place - position
        return length(gap) / max(top_mps - drift @ gap / (length(gap) + 1e-9), 0.1)

    for now_s in np.arange(0, uav.max_flight_time_s, STEP_S):
        if reports := reporter.due(now_s, 0.0):
            users.update(now_s, reports.stamp_s, reports.users)
            eves.update(now_s, reports.stamp_s, reports.eavesdroppers)
        here, until_s = Place(position, uav.altitude_m, blur_m), now_s + settings.command_lapse_s
        rates = coding_of(scenario.radio).secrecy_rate(
            propagation.user_snr(here, users.discs(until_s)), propagation.eavesdropper_snr(here, eves.discs(until_s))
        )
        rates = np.maximum(rates, 0) * (left > 0)
        left[rates.argmax()] -= rates.max() * scenario.radio.bandwidth_hz * STEP_S / 8
        if target is None or left[target] <= 0:
            target = min(np.flatnonzero(left > 0), key=lambda k, now_s=now_s: meeting_s(k, now_s), default=None)
        goal, drift = (np.array(uav.end_point), np.zeros(2)) if target is None else predicted(target, now_s)
        if target is None and math.dist(goal, position) < 0.5 and length(velocity) < 0.4:
            return float(now_s)
        closing = clip_length(2 * (goal - position), math.sqrt(1.8 * top_mps2 * math.dist(goal, position)))
        velocity = velocity + clip_length(clip_length(drift + closing, top_mps) - velocity, top_mps2 * STEP_S)
        position = position + velocity * STEP_S
    return None
