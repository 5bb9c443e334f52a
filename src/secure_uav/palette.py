"""The colours and captions of plots, RViz and Gazebo."""

import itertools
from collections.abc import Iterable

EAVESDROPPER = "#d62728"
ZONE = "#7a5c45"
BUILDING = "#6f7f8f"
BLOCKED = "#f3e3a3"
FENCE = "#444444"
SILENT = "#b4b4b4"
UAV = "#111111"
_USERS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#7b4fbf", "#999933", "#17becf", "#332288", "#882255")


def user_colours(users: Iterable[str]) -> dict[str, str]:
    """A colour for each user, by its place in the list."""
    return dict(zip(users, itertools.cycle(_USERS)))


def receiver_caption(gain_db: float, height_m: float) -> str:
    """A caption with a receiver's gain and height; empty if both are 0."""
    return ", ".join([f"{gain_db:+g} dB"] * bool(gain_db) + [f"{height_m:g} m up"] * bool(height_m))


def rgb(colour: str) -> tuple[float, ...]:
    """Red, green and blue, from 0 to 1."""
    return tuple(part / 255 for part in bytes.fromhex(colour[1:]))
