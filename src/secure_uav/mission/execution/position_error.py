"""How far the UAV can be from where it seems to be."""

from typing import NamedTuple

from secure_uav.mission.execution.odometry_monitor import OdometryMonitor
from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.model.geometry import length
from secure_uav.model.scenario import Uav


class PositionError(NamedTuple):
    """Bounds on the error of a sample, at its stamp."""

    horizontal_m: float
    vertical_m: float
    noise_m: float
    """The horizontal bound without the jumps: how much the estimate may wander."""
    declared_vertical_m: float
    """The vertical bound without the estimator's own."""


def position_error(monitor: OdometryMonitor, uav: Uav, settings: ExecutorSettings) -> PositionError:
    """The larger of what is declared and what the estimator says, plus the jumps that still stand."""
    latest, jumped = monitor.latest, monitor.jumped
    noise_m = max(uav.uncertainty_m, latest.horizontal_error_m if latest else 0)
    vertical_m = max(settings.altitude_uncertainty_m, latest.vertical_error_m if latest else 0)
    jumped_m = length(jumped[:2]) + 2 * noise_m if jumped[:2].any() else 0  # measured with the noise of two samples
    lifted_m = abs(float(jumped[2]))
    return PositionError(noise_m + jumped_m, vertical_m + lifted_m, noise_m, settings.altitude_uncertainty_m + lifted_m)
