"""Range checks that files, parameters, reports and Python callers all share."""

import math
import unicodedata
from collections.abc import Sequence

from secure_uav.errors import FieldError

FARTHEST_M = 1e8  # room for any map projection, with float64 still exact to 0.1 micrometre
LONGEST_ID = 200


def check_range(field: str, value: float, low: float, high: float) -> None:
    """Require low <= value <= high."""
    if not math.isfinite(value):
        raise FieldError(field, value, "it must be a finite number")
    if value <= 0 < low:
        raise FieldError(field, value, "it must be above 0")
    if value < low:
        raise FieldError(field, value, f"it must be at least {low:g}")
    if value > high:
        raise FieldError(field, value, f"it must be at most {high:g}")


def check_point(field: str, point: Sequence[float]) -> None:
    """Require two finite coordinates."""
    if len(point) != 2 or not (abs(point[0]) <= FARTHEST_M and abs(point[1]) <= FARTHEST_M):
        raise FieldError(field, list(point), f"it must be two finite numbers within ±{FARTHEST_M:g}")


def check_velocity(field: str, velocity: Sequence[float]) -> None:
    """Require two components, and a speed of at most 1000 m/s."""
    if len(velocity) != 2 or not math.hypot(*velocity) <= 1000:
        raise FieldError(field, list(velocity), "it must be two finite numbers, and at most 1000 m/s")


def check_id(field: str, text: str) -> None:
    """Require a name that stays on one line wherever it is printed."""
    if not isinstance(text, str) or not text.strip() or len(text) > LONGEST_ID:
        raise FieldError(field, text, f"it must be text of 1 to {LONGEST_ID} characters")
    if not text.isprintable() and any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in text):
        raise FieldError(field, text, "remove its control characters and line breaks")
