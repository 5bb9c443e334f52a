"""What can be tuned in the executor's logic."""

from dataclasses import dataclass

from secure_uav.model.settings import Settings, setting

CONTROL_PERIOD_S = 0.02


@dataclass(frozen=True)
class ExecutorSettings(Settings):
    """Margins and time-outs of the flight."""

    command_lapse_s: float = setting(0.05, "How long a radio command holds unless it is renewed", 0.025, 1)
    odometry_timeout_s: float = setting(0.2, "Odometry that is this much overdue means silence and a stop", 0.03, 5)
    eavesdropper_timeout_s: float = setting(5.0, "The radio is silent after this long with no word", 0.1, 1e6)
    altitude_uncertainty_m: float = setting(0.0, "Bound on the error of the altitude estimate", 0, 100)
    altitude_tolerance_m: float = setting(2.0, "The radio is silent unless this near the altitude", 0.2, 1e3)
    max_tracking_error_m: float = setting(3.0, "Farther from the plan, the vehicle stops for a new one", 0.2, 1e3)
    speed_share: float = setting(0.98, "Share of the speed limit that plans may use", 0.1, 1)
    acceleration_share: float = setting(0.85, "Share of the acceleration limit that plans may use", 0.1, 1)
    climb_speed_mps: float = setting(2.5, "Vertical speed of the take-off", 0.1, 20)
    patience_s: float = setting(120.0, "How long to wait for users who cannot be served, once idle", 0, 1e6)
    lands: bool = setting(False, "Whether the mission ends with a landing, or in the air")
    home_in_time: bool = setting(True, "Turn home before the flight time or the charge runs out")
    home_reserve_s: float = setting(10.0, "Time to keep in hand for the way home", 0, 1e6)
    home_reserve_share: float = setting(0.35, "Share of the trip home to keep in hand as well", 0, 10)
    battery_reserve: float = setting(0.1, "Share of the charge that must be left at the end", 0, 1)
    preflight_checks: bool = setting(True, "Refuse to take off from the wrong place, or short of charge")
    max_start_offset_m: float = setting(15.0, "How far from the scenario's start it may take off", 0, 1e8)
    min_takeoff_charge: float = setting(0.3, "The least share of the charge with which it may take off", 0, 1)
    receipt_timeout_s: float = setting(10.0, "With receipts, give up a user who confirms nothing for so long", 0.5, 1e6)
