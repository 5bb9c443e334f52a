"""Why a user is not served. Programs decide by a reason's code; its words are for people, and made from its figures."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from secure_uav.model.frozen import FrozenDict

USEFUL_RATE = 0.1
"""In bit/s/Hz: the secrecy rate that the advice in a reason would give."""
HOW_TO_REPORT = "report its position on the topic eavesdroppers, or remove it there with removed: true"
_CUT_OFF = "no-fly zones or the geofence cut the UAV off from it"
_KEPT_OFF = "it stands so high that the UAV must stay building_clearance_m beside it, and out of any zone"
_NO_TIME = "no time left"
_REMEDIES = {
    "missing_db": "{:g} dB more gain for the user{}",
    "altitude_m": "an altitude of {:g} m",
    "min_altitude_m": "a min_altitude_m of {:g}",
    "min_power_dbm": "a min_power_dbm of {:g}",
    "power_step_db": "a power_step_db of {:g}",
    "modes": "the modes of {}",
    "beam": "an antenna of {0[0]:g} dBi that looks down, with half of that gain at {0[1]:g} degrees",
    "tilt_deg": "a tilt_deg of {:g}",
}


class ReasonCode(IntEnum):
    """The values are those of Unserved.msg."""

    UNKNOWN = 0
    NO_SECRECY = 1
    WEAK_SIGNAL = 2
    NOT_ON_THE_PATH = 3
    NO_TIME = 4
    EAVESDROPPER_NEAR = 5
    NO_RECEIPTS = 6
    FAULT = 7
    NO_PLAN = 8
    MISSION_ENDED = 9
    OLD_REPORT = 10
    BLOCKED = 11
    NO_KEY = 12
    UNREPORTED_EAVESDROPPER = 13


@dataclass(frozen=True)
class Reason:
    """Why one user is not served. One that came in a file or a message has no figures."""

    code: ReasonCode
    words: str
    figures: Mapping[str, Any] = field(default_factory=dict, compare=False)
    is_final: bool = field(default=False, compare=False)
    """In flight: whether nothing that can change would help, so that the UAV need not wait."""

    @classmethod
    def of(cls, code: ReasonCode, **figures: Any) -> "Reason":
        """Make the words from the figures. Those that are None do not apply."""
        figures = {name: value for name, value in figures.items() if value is not None}
        return cls(code, _WORDS[code](**figures), FrozenDict(figures))

    @classmethod
    def received(cls, words: str, code: int = 0) -> "Reason":
        """A reason from another program. Those that send no code mark a lack of time by their first words."""
        if 0 < code <= max(ReasonCode):
            return cls(ReasonCode(code), words)
        return cls(ReasonCode.NO_TIME if str(words).startswith(_NO_TIME) else ReasonCode.UNKNOWN, words)

    def __str__(self) -> str:
        return self.words


def _no_secrecy(
    eavesdropper: str,
    *,
    collusion: bool,
    is_cut_off: bool,
    has_modem: bool = False,
    margin_db: float = 0.0,
    stands_high: bool = False,
    **remedies: Any,
) -> str:
    how = "too well for this modem" if has_modem else "at least as well"
    cause = f"the eavesdropper {eavesdropper} hears {how}"
    if collusion:
        cause = f"the eavesdroppers together hear {how}, {eavesdropper} most of all"
    if is_cut_off:
        cause = f"{_KEPT_OFF if stands_high else _CUT_OFF}, and elsewhere {cause}"
    if margin_db:
        cause += f", but only because of {_margin(margin_db)}"
    return f"no secrecy anywhere within reach: {cause}{_advice(**remedies)}"


def _margin(margin_db: float) -> str:
    return f"the safety margin of {margin_db:g} dB (radio.margin_db)"


def _weak_signal(*, is_cut_off: bool = False, has_modem: bool = False, **remedies: Any) -> str:
    cause = "the signal is too weak" + " for every mode" * has_modem
    return f"no secrecy anywhere within reach: {f'{_CUT_OFF}, and elsewhere ' * is_cut_off}{cause}{_advice(**remedies)}"


def _blocked(*, is_indoors: bool) -> str:
    if is_indoors:
        return "no secrecy anywhere within reach: it is inside a building; if it stands on the roof, give its height_m"
    return (
        "no secrecy anywhere within reach: buildings block its link, or keep the UAV away, wherever it would have any"
    )


def _advice(mode: str = "", rate: float = USEFUL_RATE, **remedies: Any) -> str:
    """Each remedy would do by itself. `mode` is the one that the gain would let through."""
    found = [
        words.format(remedies[name], mode and f" (in the mode {mode})")
        for name, words in _REMEDIES.items()
        if name in remedies
    ]
    return f"; {', or '.join(found)}{',' * (len(found) > 1)} would give {rate:.2g} bit/s/Hz" if found else ""


def _no_time(
    flight_time_s: float,
    download_s: float | None = None,
    speed_mps: float = 0.0,
    uav_speed_mps: float = 0.0,
    trip_s: float | None = None,
    *,
    is_cut_off: bool = False,
    timed_out: bool = False,
    round_trip_s: float | None = None,
    margin_db: float = 0.0,
) -> str:
    """`trip_s` is given if there is not even time to get to the end. `download_s` is missing if no time would do."""
    if trip_s is not None:
        return f"{_NO_TIME}: just getting to the end takes {trip_s:.0f} s, of the {flight_time_s:.0f} s that are left"
    words = f"{_NO_TIME}: it does not fit in the {round(flight_time_s, 1):g} s of flight"
    if margin_db:
        words += f", but only because of {_margin(margin_db)}"
    if timed_out:
        words += ", as far as could be planned within the time limit"
    if download_s is not None:
        words += f"; from the best point to hover, the file takes {round(download_s, 1):g} s"
        words += f", since {_CUT_OFF}" if is_cut_off else ""
        words += f", and the trip there and on to the end about {round_trip_s:.0f} s" if round_trip_s else ""
    else:
        mover = "it cannot be caught" if speed_mps >= uav_speed_mps else "it has too little secrecy along its way"
        words += f"; {mover}" if speed_mps else "; eavesdroppers are near it for too long"
    return words + (f", and it moves at {speed_mps:.3g} m/s to the UAV's {uav_speed_mps:.3g}" if speed_mps else "")


def seconds_in(reason: Reason) -> tuple[float, ...]:
    """The flight time, the download and the round trip in the words of a NO_TIME, since a message has no figures."""
    number = r"(\d{1,9}(?:\.\d)?) s"
    found = re.search(f"fit in the {number}.*the file takes {number}.*about {number}", str(reason.words))
    return tuple(map(float, found.groups())) if found else ()


def _eavesdropper_near(eavesdropper: str, *, is_short_of_time: bool, margin_db: float = 0.0) -> str:
    words = f"too little secrecy beside the eavesdropper {eavesdropper}"
    if is_short_of_time:
        words = f"its file does not fit in the time left while the eavesdropper {eavesdropper} is near"
    return f"{words}, but only because of {_margin(margin_db)}" if margin_db else words


def _no_receipts(timeout_s: float, sent_bytes: float, confirmed_bytes: float) -> str:
    return f"no receipt for {timeout_s:g} s: {sent_bytes:.0f} bytes were sent, and {confirmed_bytes:.0f} confirmed"


def _old_report(party: str, age_s: float, radius_m: float) -> str:
    where = f"so it may be anywhere within {radius_m:.0f} m"
    return f"the last report of {party} is stamped {age_s:.0f} s ago, {where}; check its link and its clock"


def _unreported_eavesdropper(eavesdropper: str, radius_m: float = 0.0, cause: str = "") -> str:
    """`cause` is the planner's reason. It still holds if the eavesdropper's disc has not grown."""
    if cause:
        advice = f"if it is not where the scenario lists it, {HOW_TO_REPORT}"
        return f"{cause}; the eavesdropper {eavesdropper} has not been reported, so {advice}"
    where = f"so it may be anywhere within {radius_m:.0f} m of its listed position"
    return f"the scenario's eavesdropper {eavesdropper} blocks it, and has not been reported, {where}; {HOW_TO_REPORT}"


_WORDS: Mapping[ReasonCode, Callable[..., str]] = {
    ReasonCode.NO_SECRECY: _no_secrecy,
    ReasonCode.WEAK_SIGNAL: _weak_signal,
    ReasonCode.BLOCKED: _blocked,
    ReasonCode.NOT_ON_THE_PATH: lambda: "no secrecy anywhere on the circle",
    ReasonCode.NO_TIME: _no_time,
    ReasonCode.EAVESDROPPER_NEAR: _eavesdropper_near,
    ReasonCode.NO_RECEIPTS: _no_receipts,
    ReasonCode.FAULT: lambda fault: str(fault),
    ReasonCode.NO_PLAN: lambda: "no plan arrived that serves it",
    ReasonCode.OLD_REPORT: _old_report,
    ReasonCode.UNREPORTED_EAVESDROPPER: _unreported_eavesdropper,
    ReasonCode.NO_KEY: lambda why: str(why),
    ReasonCode.MISSION_ENDED: lambda outcome: f"the mission ended before its file was delivered ({outcome})",
}
