"""Smooths a rough position for steering, so that the vehicle does not chase its noise. The gate never uses it."""

from dataclasses import replace

from secure_uav.mission.execution.vehicle_io import Odometry
from secure_uav.model.geometry import clip_length

_EXACT_M = 1.0  # a position with no more error than this is left as it is
_SECONDS_PER_M, _LONGEST_S = 0.7, 5.0  # the time constant; an error of the velocity adds up for that long


def smoothed(before: Odometry | None, sample: Odometry, noise_m: float) -> Odometry:
    """A complementary filter: dead reckoning from its last result, drawn towards the sample, and never far from it."""
    lag_s = min(_SECONDS_PER_M * (noise_m - _EXACT_M), _LONGEST_S)
    if before is None or lag_s <= 0 or not 0 <= (step_s := sample.stamp_s - before.stamp_s) < lag_s:
        return sample
    off = before.position + step_s * (before.velocity + sample.velocity) / 2 - sample.position
    off[2] = 0
    return replace(sample, position=sample.position + clip_length((1 - step_s / lag_s) * off, 2 * noise_m))
