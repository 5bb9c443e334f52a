"""Who receives: users, and eavesdroppers that are known by position or only by area."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TypeVar

from secure_uav.errors import FieldError, InputError
from secure_uav.model.airspace import Shape
from secure_uav.model.checks import check_id, check_point, check_range, check_velocity
from secure_uav.model.frozen import freeze
from secure_uav.model.geometry import FloatArray, Point
from secure_uav.model.public_key import decode_public_key

SCENARIO_REQUEST_ID = "scenario"
"""The id of the request of each user whom a scenario lists."""
LARGEST_BYTES = 1e15
MOST_GAIN_DB = 100.0
HIGHEST_M = 1e5
MOST_UNCERTAINTY_M = 1e6
SOONEST_S, LATEST_S = 1e-3, 1e9
"""The range of a deadline. One that has passed counts as the soonest."""
PRIORITY_RANGE = 1e-6, 1e6


@dataclass(frozen=True)
class User:
    """A receiver that is somewhere within `uncertainty_m` of `position`, and wants a file."""

    id: str
    position: Point
    size_bytes: float
    uncertainty_m: float = 0.0
    max_speed_mps: float = 0.0
    gain_db: float = 0.0
    """A lower bound on its receiver's gain over the one that `radio` describes."""
    height_m: float = 0.0
    velocity_mps: Point = (0.0, 0.0)
    content: Path | None = None
    """The file itself, which has `size_bytes`."""
    deadline_s: float | None = None
    """When its file should be complete, counted from the start of the flight."""
    priority: float = 1.0
    """Its weight when not everyone can be served, or be served on time. The greater comes first."""
    public_key: str = ""
    """The word that its `secure-uav receive` prints. Only sending the file itself needs it."""

    def __post_init__(self) -> None:
        _check_party(self)
        if self.public_key:
            _check_public_key(self.public_key)
        check_range("size_bytes", self.size_bytes, 1, LARGEST_BYTES)
        check_range("priority", self.priority, *PRIORITY_RANGE)
        if self.deadline_s is not None:
            check_range("deadline_s", self.deadline_s, SOONEST_S, LATEST_S)
        if self.content is not None:
            if not isinstance(self.content, str | PathLike):
                raise FieldError("content", self.content, "it must be the path of a file")
            object.__setattr__(self, "content", Path(self.content).absolute())


@dataclass(frozen=True)
class Eavesdropper:
    """A receiver that is somewhere within `uncertainty_m` of `position`, and must learn nothing."""

    id: str
    position: Point
    uncertainty_m: float = 0.0
    max_speed_mps: float = 0.0
    gain_db: float = 0.0
    """An upper bound on its receiver's gain over the one that `radio` describes."""
    height_m: float = 0.0
    """An upper bound on its height above the ground."""
    velocity_mps: Point = (0.0, 0.0)

    def __post_init__(self) -> None:
        _check_party(self)


@dataclass(frozen=True)
class EavesdropperArea:
    """An eavesdropper that nobody reports. It may be anywhere `inside` a shape, or else anywhere `outside` one."""

    id: str
    inside: Shape | None = None
    outside: Shape | None = None
    uncertainty_m: float = 0.0
    gain_db: float = 0.0
    height_m: float = 0.0

    def __post_init__(self) -> None:
        check_id("id", self.id)
        if not isinstance(self.shape, Shape) or (self.inside and self.outside):
            raise FieldError("id", self.id, "give it one circle or polygon, as inside or as outside")
        check_receiver(self.uncertainty_m, self.gain_db, self.height_m)

    @property
    def shape(self) -> Shape:
        """The area's boundary: `inside` or `outside`, whichever is set."""
        return self.inside or self.outside  # type: ignore[return-value]

    def gap(self, points: FloatArray) -> FloatArray:
        """The least ground distance from each point to the eavesdropper; negative above its area."""
        depth = self.shape.depth(points.reshape(-1, 2)).reshape(points.shape[:-1])
        return (-depth if self.inside else depth) - self.uncertainty_m

    def mapped(self, move: Callable[[Point], Point]) -> "EavesdropperArea":
        """The area translated by `move`."""
        shape = self.shape.mapped(move)
        return replace(self, inside=shape) if self.inside else replace(self, outside=shape)


Party = User | Eavesdropper
SomeParty = TypeVar("SomeParty", bound=Party)


def moved_on(party: SomeParty, seconds: float) -> SomeParty:
    """The party after this long at its velocity."""
    (x, y), (east, north) = party.position, party.velocity_mps
    return replace(party, position=(x + east * seconds, y + north * seconds)) if east or north else party


def due_in(user: User, deadline_s: float) -> User:
    """The user with this deadline, which may have passed."""
    return replace(user, deadline_s=min(max(deadline_s, SOONEST_S), LATEST_S))


def check_receiver(uncertainty_m: float, gain_db: float, height_m: float) -> None:
    """Check the fields that every receiver has, in a scenario or in a report. Raises FieldError."""
    check_range("uncertainty_m", uncertainty_m, 0, MOST_UNCERTAINTY_M)
    check_range("gain_db", gain_db, -MOST_GAIN_DB, MOST_GAIN_DB)
    check_range("height_m", height_m, 0, HIGHEST_M)


def _check_party(party: Party) -> None:
    freeze(party, "position", "velocity_mps")
    check_id("id", party.id)
    check_point("position", party.position)
    check_receiver(party.uncertainty_m, party.gain_db, party.height_m)
    check_range("max_speed_mps", party.max_speed_mps, 0, 1000)
    check_velocity("velocity_mps", party.velocity_mps)


def _check_public_key(word: object) -> None:
    try:
        decode_public_key(str(word))
    except InputError as error:
        raise FieldError("public_key", f"{str(word)[:8]}...", str(error)) from None
