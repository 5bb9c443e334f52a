"""A plan: where to be, and whom to serve, in each slot."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from secure_uav.errors import FieldError
from secure_uav.model.checks import FARTHEST_M, check_range
from secure_uav.model.frozen import FrozenDict, freeze
from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.model.link.channel import Channel
from secure_uav.model.reasons import Reason
from secure_uav.model.scenario import Scenario
from secure_uav.model.solve_status import SolveStatus

FORMAT = 2
"""That of a plan with heights. A level one stays format 1, which every version reads."""
MOST_SLOTS = 100_000
RELATIVE_TOLERANCE = 1e-6
"""By this share a valid plan may miss a limit, a size or a deadline."""
SILENT = -1
"""In an array of user indices, a slot in which nobody is served."""


@dataclass(frozen=True, eq=False)
class Plan:
    """Waypoint n is flown n slots after waypoint 0, and slot n is the `slot_s` seconds centred on it."""

    slot_s: float
    waypoints: FloatArray
    """Read-only, one [x, y] row for each slot."""
    schedule: tuple[str | None, ...]
    """The id of the user served in each slot, or None."""
    unserved: Mapping[str, str] = field(default_factory=dict)
    """For each user who is left out, the reason in words."""
    reasons: Mapping[str, Reason] = field(default_factory=dict)
    """The same reasons, with their codes and figures. They always follow `unserved`."""
    status: SolveStatus | None = None
    """How the solve went, if the plan has come straight from one."""
    altitudes_m: FloatArray | None = None
    """Read-only, the height of each waypoint. None if the whole plan is at the scenario's `altitude_m`."""
    late: Mapping[str, str] = field(default_factory=dict)
    """For each user who is served after its deadline, the reason in words."""
    earliest_s: Mapping[str, float] = field(default_factory=dict)
    """For each of those, when its file could be complete if it came first. Only a solve tells it."""

    def __post_init__(self) -> None:
        freeze(self, "schedule", "unserved", "late", "earliest_s")
        check_range("slot_s", self.slot_s, 1e-3, 3600)
        waypoints = np.array(self.waypoints, dtype=float)
        if not self.schedule or waypoints.shape != (len(self.schedule), 2):
            advice = f"give one [x, y] for each of the {len(self.schedule)} schedule entries, and at least one"
            raise FieldError("waypoints", f"{len(waypoints)} long", advice)
        for row in np.flatnonzero(~(np.abs(waypoints) <= 2 * FARTHEST_M).all(axis=1)):
            raise FieldError(f"waypoints[{row}]", waypoints[row].tolist(), "it must be two finite numbers")
        object.__setattr__(self, "waypoints", np.frombuffer(waypoints.tobytes()).reshape(-1, 2))  # read-only for good
        if self.altitudes_m is not None:
            heights = np.array(self.altitudes_m, dtype=float)
            if heights.shape != (self.slots,):
                raise FieldError(
                    "altitudes_m", f"{heights.size} long", f"give one for each of the {self.slots} waypoints"
                )
            for row in np.flatnonzero(~((heights > 0) & (heights <= FARTHEST_M))):
                raise FieldError(f"altitudes_m[{row}]", heights[row], "it must be a finite number above 0")
            object.__setattr__(self, "altitudes_m", np.frombuffer(heights.tobytes()))
        known = {(user, reason.words): reason for user, reason in self.reasons.items()}
        reasons = {user: known.get((user, words)) or Reason.received(words) for user, words in self.unserved.items()}
        object.__setattr__(self, "reasons", FrozenDict(reasons))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and self.to_dict() == other.to_dict()

    def __setstate__(self, state: dict[str, Any]) -> None:  # a copied or unpickled array would be writable
        vars(self).update(state)
        self.__post_init__()

    def __hash__(self) -> int:
        return hash(self.schedule)

    @property
    def slots(self) -> int:
        """The paper's N."""
        return len(self.schedule)

    @property
    def latency_s(self) -> float:
        """The mission's length, N times the slot length."""
        return self.slots * self.slot_s

    def to_dict(self) -> dict[str, Any]:
        """The content of the plan file."""
        return {
            "format": 1 if self.altitudes_m is None else FORMAT,
            "slot_s": self.slot_s,
            "waypoints": self.waypoints.tolist(),
            **({} if self.altitudes_m is None else {"altitudes_m": self.altitudes_m.tolist()}),
            "schedule": list(self.schedule),
            "unserved": dict(self.unserved),
            **({"late": dict(self.late)} if self.late else {}),
        }


def altitudes_of(plan: Plan, altitude_m: float) -> FloatArray:
    """The height of each waypoint, also of a plan that is level at this altitude."""
    return np.full(plan.slots, float(altitude_m)) if plan.altitudes_m is None else plan.altitudes_m


def path_of(scenario: Scenario, plan: Plan) -> FloatArray:
    """The waypoints, with their heights as a third column if the scenario has a `descent`."""
    if scenario.uav.descent is None:
        return plan.waypoints
    return np.column_stack([plan.waypoints, altitudes_of(plan, scenario.uav.altitude_m)])


def plan_along(slot_s: float, path: FloatArray, schedule: tuple[str | None, ...]) -> Plan:
    """A plan from a path of two or three columns."""
    return Plan(slot_s, path[:, :2], schedule, altitudes_m=path[:, 2] if path.shape[1] > 2 else None)


def with_path(plan: Plan, path: FloatArray, schedule: tuple[str | None, ...]) -> Plan:
    """The plan with another path and schedule, and the same users unserved."""
    new = plan_along(plan.slot_s, path, schedule)
    return replace(plan, waypoints=new.waypoints, altitudes_m=new.altitudes_m, schedule=schedule)


def with_reasons(plan: Plan, reasons: Mapping[str, Reason]) -> Plan:
    """The plan with just these users listed as unserved."""
    return replace(plan, unserved={user: reason.words for user, reason in reasons.items()}, reasons=reasons)


def plan_from_owners(scenario: Scenario, path: FloatArray, owners: IntArray) -> Plan:
    """A plan from the index of each slot's user. Slots with no secrecy become silent."""
    owners = np.where(_rates(Channel(scenario), path, owners) > 1e-7, owners, SILENT)
    ids: list[str | None] = [*(user.id for user in scenario.users), None]
    return plan_along(scenario.slot_s, path, tuple(map(ids.__getitem__, owners.tolist())))


def owners_of(scenario: Scenario, plan: Plan) -> IntArray:
    """The index of each slot's user; SILENT also where the scenario has no such user."""
    index: dict[str | None, int] = {user.id: k for k, user in enumerate(scenario.users)}
    return np.fromiter(map(index.get, plan.schedule, itertools.repeat(SILENT)), np.intp, plan.slots)


def slot_rates(scenario: Scenario, plan: Plan) -> FloatArray:
    """The worst-case secrecy rate of each slot's user in bit/s/Hz; 0 in silent slots."""
    return _rates(Channel(scenario), path_of(scenario, plan), owners_of(scenario, plan))


def slot_snrs(scenario: Scenario, plan: Plan) -> tuple[FloatArray, FloatArray]:
    """For each slot that is not silent: its user's worst-case snr, and the eavesdroppers'."""
    owners = owners_of(scenario, plan)
    busy = np.flatnonzero(owners != SILENT)
    return Channel(scenario).snrs(owners[busy], path_of(scenario, plan)[busy], busy)


def slot_bytes(scenario: Scenario, plan: Plan) -> FloatArray:
    """The bytes that each slot can deliver in secret."""
    return _bytes(scenario, slot_rates(scenario, plan))


def planned_bytes(scenario: Scenario, plan: Plan) -> FloatArray:
    """For each user, the bytes that its slots can deliver in secret."""
    return deliveries(scenario, plan)[2]


def deliveries(scenario: Scenario, plan: Plan) -> tuple[IntArray, FloatArray, FloatArray]:
    """`owners_of`, `slot_rates` and `planned_bytes`, in one pass."""
    owners = owners_of(scenario, plan)
    rates = _rates(Channel(scenario), path_of(scenario, plan), owners)
    return owners, rates, np.bincount(owners + 1, _bytes(scenario, rates), len(scenario.users) + 1)[1:].astype(float)


def _bytes(scenario: Scenario, rates: FloatArray) -> FloatArray:
    return np.maximum(rates, 0) * scenario.radio.bandwidth_hz * scenario.slot_s / 8


def _rates(channel: Channel, waypoints: FloatArray, owners: IntArray) -> FloatArray:
    rates, busy = np.zeros(len(owners)), owners != SILENT
    rates[busy] = channel.secrecy(owners[busy], waypoints[busy], np.flatnonzero(busy))
    return rates
