"""Error bounds on the UAV's measured position."""

from typing import NamedTuple

from secure_uav.mission.execution.flight.odometry_monitor import OdometryMonitor
from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.model.geometry import length
from secure_uav.model.uav import Uav


class PositionError(NamedTuple):
    """Bounds on the error of a sample, at its stamp."""

    horizontal_m: float
    vertical_m: float
    noise_m: float
    """The horizontal bound without the jumps: how much the estimate may wander."""
    declared_vertical_m: float
    """The vertical bound from `altitude_uncertainty_m` and the jumps, without the estimator's variance."""


def position_error(monitor: OdometryMonitor, uav: Uav, settings: ExecutorSettings) -> PositionError:
    """The error bounds now: the larger of the declared and the estimator's, plus any jumps not yet undone."""
    latest, jumped = monitor.latest, monitor.jumped
    noise_m = max(uav.uncertainty_m, latest.horizontal_error_m if latest else 0)
    vertical_m = max(settings.altitude_uncertainty_m, latest.vertical_error_m if latest else 0)
    jumped_m = length(jumped[:2]) + 2 * noise_m if jumped[:2].any() else 0  # measured with the noise of two samples
    lifted_m = abs(float(jumped[2]))
    return PositionError(noise_m + jumped_m, vertical_m + lifted_m, noise_m, settings.altitude_uncertainty_m + lifted_m)
