"""Figures and the nodes' own sentences, as an operator would say them."""

import math
import re

_TERMS = {
    r"(?:inside )?no_fly_zones\[\d+\](?:, ('.*?'))?": lambda found: f"inside the no-fly zone {found[1] or ''}".strip(),
    r" \(radio\.margin_db\)": lambda _: "",
    r" \(move \d+\)": lambda _: "",
    r"(?:^The way home: )?the end point (.*): the flight ends at \[.*?\], (\d+ m) from it": lambda found: (
        f"home {found[1]}, so the flight ends {found[2]} from it"
    ),
    r"uav\.max_flight_time_s": lambda _: "its flight time",
    r"uav\.altitude_m": lambda _: "its altitude",
    r"that uav\.descent allows": lambda _: "that are allowed",
    r"tilt_deg is ([\d.]+)": lambda found: f"its antenna allows {found[1]}°",
    r"uav\.start": lambda _: "the planned take-off point",
    r"uav\.end\b|the end point": lambda _: "home",
    r"within building_clearance_m of": lambda _: "too close to",
    r"more than tilt_deg, ([\d.]+)": lambda found: f"more than the {found[1]}° that its antenna allows",
    r"exceeds altitude_tolerance_m": lambda _: "is too large",
    r"simulation\.late_zones\[\d+\]": lambda _: "a no-fly zone",
    r"the odometry": lambda _: "the position",
    r"\bodometry\b": lambda _: "position data",
    r"no plan has come for (\d+ s); check that the planner is running, and its diagnostics": lambda found: (
        f"the planner has sent no route for {found[1]}"
    ),
    r"^The way home: turned": lambda _: "it turned",
    r"waiting for the arm service": lambda _: "waiting to be armed",
}


def plain(words: str) -> str:
    """A node's words as a sentence, without the names of its keys."""
    for pattern, replacement in _TERMS.items():
        words = re.sub(pattern, replacement, words)
    return words and words[0].upper() + words[1:] + "." * (words[-1] not in ".?")


def duration(seconds: float) -> str:
    """Such as `45 s` or `3 min 20 s`."""
    minutes, rest = divmod(math.ceil(min(max(seconds, 0), 1e7)), 60)
    if minutes >= 100:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min" + f" {rest} s" * (minutes < 10 and rest > 0) if minutes else f"{rest} s"


def clock(seconds: float) -> str:
    """A time of the flight, such as `3:20`."""
    minutes, rest = divmod(round(max(seconds, 0)), 60)
    return f"{minutes}:{rest:02d}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"


def size(count: float, unit: str = "B") -> str:
    """Such as `12.5 MB`."""
    power = min(int(math.log10(max(count, 1) * 1.0005) // 3), 3)
    return f"{count / 1000**power:.{3 if count < 1e12 else 6}g} {('', 'k', 'M', 'G')[power]}{unit}"


def counted(count: int, noun: str) -> str:
    """Such as `1 file` or `3 files`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
