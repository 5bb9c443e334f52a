"""The executor's parameters."""

from dataclasses import dataclass, replace

from secure_uav.errors import FieldError, quote
from secure_uav.model.modem import Mode, Modem
from secure_uav.model.radio import Radio
from secure_uav.model.settings import Settings, setting

CONTROL_PERIOD_S = 0.02
_LONGEST_LAPSE_S = 0.5  # with longer commands, the height could drift too far to send at all


@dataclass(frozen=True)
class ExecutorSettings(Settings):
    """Tolerances and time-outs of the flight."""

    command_lapse_s: float = setting(0.05, "How long a radio command holds unless it is renewed", 0.025, 1)
    odometry_timeout_s: float = setting(0.2, "Go silent and stop when odometry is this much overdue", 0.03, 5)
    eavesdropper_timeout_s: float = setting(5.0, "Go silent after this long with no eavesdropper report", 0.1, 1e6)
    altitude_uncertainty_m: float = setting(0.0, "Bound on the error of the altitude estimate", 0, 100)
    altitude_tolerance_m: float = setting(2.0, "Transmit only within this distance of the altitude", 0.2, 1e3)
    max_tracking_error_m: float = setting(3.0, "Tracking error at which to stop and wait for a new plan", 0.2, 1e3)
    speed_share: float = setting(0.98, "Share of the speed limit that plans may use", 0.1, 1)
    acceleration_share: float = setting(0.85, "Share of the acceleration limit that plans may use", 0.1, 1)
    climb_speed_mps: float = setting(2.5, "Vertical speed of the take-off", 0.1, 20)
    patience_s: float = setting(120.0, "How long to wait for users who cannot be served, once idle", 0, 1e6)
    lands: bool = setting(False, "Land at the end of the mission; false ends it in the air")
    home_in_time: bool = setting(True, "Turn home before the flight time or the charge runs out")
    home_reserve_s: float = setting(10.0, "Fixed time reserve for the way home", 0, 1e6)
    home_reserve_share: float = setting(0.35, "Further reserve, as a share of the trip home", 0, 10)
    battery_reserve: float = setting(0.1, "Share of the charge that must be left at the end", 0, 1)
    preflight_checks: bool = setting(True, "Refuse to take off from the wrong place, or short of charge")
    max_start_offset_m: float = setting(15.0, "Greatest distance from uav.start at take-off", 0, 1e8)
    min_takeoff_charge: float = setting(0.3, "Least charge at take-off, as a share of a full battery", 0, 1)
    receipt_timeout_s: float = setting(10.0, "With receipts, give up a user who confirms nothing for so long", 0.5, 1e6)

    def fitted_to(self, radio: Radio) -> "ExecutorSettings":
        """With commands that hold long enough for a whole frame in the modem's slowest mode."""
        if radio.modem is None:
            return self
        _, frame_s = _slowest_frame(radio.modem)
        return replace(
            self, command_lapse_s=max(self.command_lapse_s, min(frame_s + CONTROL_PERIOD_S, _LONGEST_LAPSE_S))
        )

    def check_frames_fit(self, radio: Radio) -> None:
        """Raise InputError if a frame takes longer than a command holds, since it could never be sent."""
        if (modem := radio.modem) is None:
            return
        slowest, frame_s = _slowest_frame(modem)
        longest_s = max(self.command_lapse_s, _LONGEST_LAPSE_S) - CONTROL_PERIOD_S
        if frame_s > longest_s:
            cause = f"such a frame takes {frame_s:.2g} s in the mode {quote(slowest.name)}"
            limit = f"the UAV proves secrecy only {longest_s:g} s ahead"
            advice = f"use at most {int(longest_s * slowest.rate_bps / 8)} bytes, or leave that mode out"
            raise FieldError("radio.modem.frame_bytes", modem.frame_bytes, f"{cause}, and {limit}; {advice}")


def _slowest_frame(modem: Modem) -> tuple[Mode, float]:
    """Return the modem's slowest mode, and how many seconds a frame takes in it."""
    slowest = min(modem.modes, key=lambda mode: mode.rate_bps)
    return slowest, 8 * modem.frame_bytes / slowest.rate_bps
