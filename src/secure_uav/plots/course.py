"""A plan or a flight in one form, so that each panel is drawn by one function."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from secure_uav.model.flight_log import FlightLog
from secure_uav.model.geometry import FloatArray
from secure_uav.model.plan import Plan, altitudes_of, owners_of, slot_bytes
from secure_uav.model.scenario import Scenario, Simulation
from secure_uav.plots.modem import planned_settings
from secure_uav.simulation.audit import Audit

_MOST_POINTS = 4000


@dataclass(frozen=True, eq=False)
class Course:
    """Where the UAV is and whom it serves, over time."""

    scenario: Scenario
    is_flown: bool
    title: str
    edges_s: FloatArray
    served: Sequence[str | None]
    """Between each two edges."""
    delivered: Mapping[str, FloatArray]
    """Each user's bytes by each edge."""
    settings: tuple[Sequence[str], FloatArray] | None
    """A modem's mode and power between each two edges."""
    times_s: FloatArray
    """Of the points of the path. A long flight has fewer of these than edges."""
    path: FloatArray
    """With heights."""
    path_users: Sequence[str | None]

    @classmethod
    def planned(cls, scenario: Scenario, plan: Plan) -> "Course":
        """That of a plan, which knows nothing of the scenario's `simulation`."""
        owners, sent, modem = owners_of(scenario, plan), slot_bytes(scenario, plan), scenario.radio.modem
        return cls(
            replace(scenario, simulation=Simulation()),
            is_flown=False,
            title=f"{plan.slots} slots, {plan.latency_s:g} s"
            + f"; {len(plan.unserved)} unserved" * bool(plan.unserved),
            edges_s=(np.arange(plan.slots + 1, dtype=float) - 0.5) * plan.slot_s,
            served=plan.schedule,
            delivered={user.id: np.r_[0, np.cumsum(sent * (owners == k))] for k, user in enumerate(scenario.users)},
            settings=planned_settings(scenario, modem, plan) if modem else None,
            times_s=np.arange(plan.slots, dtype=float) * plan.slot_s,
            path=np.column_stack([plan.waypoints, altitudes_of(plan, scenario.uav.altitude_m)]),
            path_users=plan.schedule,
        )

    @classmethod
    def flown(cls, scenario: Scenario, log: FlightLog, found: Audit) -> "Course":
        """That of a flight."""
        stride = 1 + len(log.times_s) // _MOST_POINTS
        return cls(
            scenario,
            is_flown=True,
            title=f"Flown in {found.duration_s:.1f} s; {found.leaked_s:.2f} s of airtime leaked",
            edges_s=log.times_s,
            served=log.users[:-1],
            delivered=found.delivered,
            settings=(log.modes[:-1], log.tx_power_dbm[:-1]) if scenario.radio.modem else None,
            times_s=log.times_s[::stride],
            path=log.positions[::stride],
            path_users=log.users[::stride],
        )
