"""Everything that defines a mission. Field names are the scenario file's keys."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from secure_uav.errors import FieldError, InputError
from secure_uav.model.airspace import Airspace, Shape, is_building
from secure_uav.model.checks import check_point, check_range
from secure_uav.model.frozen import freeze
from secure_uav.model.geometry import Point
from secure_uav.model.origin import Origin
from secure_uav.model.parties import Eavesdropper, EavesdropperArea, Party, User, due_in, moved_on
from secure_uav.model.people import above_the_ground_users
from secure_uav.model.radio import Radio
from secure_uav.model.town import Town
from secure_uav.model.uav import Uav

MOST_PARTIES = 1000  # users, and as many eavesdroppers
MOST_ZONES = 200
_NO_TOWN = Town.of(())
SAG_M = 2.0  # by which a vehicle may be below its altitude


Spans = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Outages:
    """Simulated failures: for each part, the [from, to] spans of the flight log's clock in which it is down."""

    reports: Spans = ()
    odometry: Spans = ()
    planner: Spans = ()

    def __post_init__(self) -> None:
        freeze(self, *vars(self), depth=2)
        for name, spans in vars(self).items():
            for index, span in enumerate(spans):
                if not 0 <= span[0] < span[1]:
                    raise FieldError(f"{name}[{index}]", list(span), "it must be [from, to], with 0 <= from < to")


def is_within(spans: Spans, time_s: float | None) -> bool:
    """Whether this time lies in one of the spans. False for None, which is before the flight has started."""
    return time_s is not None and any(begin_s <= time_s < end_s for begin_s, end_s in spans)


@dataclass(frozen=True)
class LateZone:
    """A no-fly zone that is announced at `t_s`, and forbidden from then on, or until it is lifted at `until_s`."""

    t_s: float
    shape: Shape
    until_s: float | None = None

    def __post_init__(self) -> None:
        check_range("t_s", self.t_s, 0, 1e9)
        if self.until_s is not None:
            check_range("until_s", self.until_s, self.t_s, 1e9)


@dataclass(frozen=True)
class Simulation:
    """The truth about the world. Simulators read it; the planner and the executor never do."""

    report_period_s: float = 1.0
    report_delay_s: float = 0.0
    wind_mps: Point = (0.0, 0.0)
    seed: int = 0
    tracks: Mapping[str, tuple[tuple[float, float, float], ...]] = field(default_factory=dict)
    request_times_s: Mapping[str, float] = field(default_factory=dict)
    outages: Outages = field(default_factory=Outages)
    battery_s: float | None = None
    max_airspeed_mps: float | None = None
    late_zones: tuple[LateZone, ...] = ()
    radio_loss: float = 0.0
    solve_time_s: float = 0.2
    unmapped_buildings: Town = field(default_factory=lambda: _NO_TOWN)
    """They block users, and are lower than any flight."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "unmapped_buildings", Town.of(self.unmapped_buildings))
        freeze(self, "wind_mps", "request_times_s", "late_zones")
        freeze(self, "tracks", depth=3)
        if self.battery_s is not None:
            check_range("battery_s", self.battery_s, 1e-3, 1e12)
        if self.max_airspeed_mps is not None:
            check_range("max_airspeed_mps", self.max_airspeed_mps, 0.01, 1000)
        check_range("solve_time_s", self.solve_time_s, 0, 3600)
        check_range("radio_loss", self.radio_loss, 0, 1)
        check_range("report_period_s", self.report_period_s, 0.01, 3600)
        check_range("report_delay_s", self.report_delay_s, 0, 3600)
        check_point("wind_mps", self.wind_mps)
        check_range("seed", self.seed, 0, 2**63)
        for name, time_s in self.request_times_s.items():
            check_range(f"request_times_s.{name}", time_s, 0, 1e9)
        for name, rows in self.tracks.items():
            if not rows:
                raise FieldError(f"tracks.{name}", [], "it needs at least one [t, x, y] row")
            for index, row in enumerate(rows):
                check_range(f"tracks.{name}[{index}]", row[0], -1e9, 1e9)
                check_point(f"tracks.{name}[{index}]", row[1:])
                if index and row[0] <= rows[index - 1][0]:
                    raise FieldError(f"tracks.{name}[{index}]", list(row), "its time must be later than the row before")


@dataclass(frozen=True)
class Scenario:
    """A mission to plan. It is checked as it is built, so every instance is valid."""

    slot_s: float
    uav: Uav
    radio: Radio
    users: tuple[User, ...]
    eavesdroppers: tuple[Eavesdropper, ...]
    airspace: Airspace = field(default_factory=Airspace)
    origin: Origin | None = None
    simulation: Simulation = field(default_factory=Simulation)
    eavesdropper_areas: tuple[EavesdropperArea, ...] = ()
    """The eavesdroppers known only by area. A scenario file lists them among `eavesdroppers`."""
    collusion: bool = False
    """Whether the eavesdroppers combine their signals."""
    buildings: Town = field(default_factory=lambda: _NO_TOWN)
    """Any iterable of `Building` may be given."""

    def __post_init__(self) -> None:
        freeze(self, "users", "eavesdroppers", "eavesdropper_areas")
        object.__setattr__(self, "buildings", Town.of(self.buildings))
        check_range("slot_s", self.slot_s, 1e-3, 3600)
        if (zones := sum(not is_building(zone) for zone in self.airspace.no_fly_zones)) > MOST_ZONES:
            raise FieldError("no_fly_zones", len(self.airspace.no_fly_zones), f"list at most {MOST_ZONES}")
        if zones + (late := len(self.simulation.late_zones)) > MOST_ZONES:
            raise FieldError("simulation.late_zones", late, f"with no_fly_zones, list at most {MOST_ZONES}")
        for index, user in enumerate(self.users):
            if user.content and not self.radio.modem:
                raise FieldError(f"users[{index}].content", user.content.name, "delivering a file needs radio.modem")
            if user.content and not self.radio.receipts:
                object.__setattr__(self, "radio", replace(self.radio, receipts=True))
        seen: dict[str, str] = {}
        groups: dict[str, tuple[Party | EavesdropperArea, ...]] = {"users": self.users, "eavesdroppers": self.listeners}
        for group, parties in groups.items():
            if len(parties) > MOST_PARTIES:
                raise FieldError(group, len(parties), f"list at most {MOST_PARTIES}")
            for index, party in enumerate(parties):
                if party.id in seen:
                    raise FieldError(f"{group}[{index}].id", party.id, f"{seen[party.id]} has it too; make it unique")
                seen[party.id] = f"{group}[{index}]"

    @property
    def parties(self) -> tuple[Party, ...]:
        """The users, then the eavesdroppers."""
        return (*self.users, *self.eavesdroppers)

    @property
    def listeners(self) -> tuple[Eavesdropper | EavesdropperArea, ...]:
        """Every eavesdropper: those with a position, then the areas."""
        return (*self.eavesdroppers, *self.eavesdropper_areas)

    @property
    def is_moving(self) -> bool:
        """Whether anyone has a velocity."""
        return any(any(party.velocity_mps) for party in self.parties)

    @property
    def has_deadlines(self) -> bool:
        """Whether any user has one."""
        return any(user.deadline_s for user in self.users)

    @property
    def max_slots(self) -> int:
        """The most slots that fit in the flight time."""
        return math.floor(self.uav.max_flight_time_s / self.slot_s * (1 + 1e-9))

    @property
    def max_step_m(self) -> float:
        """The farthest that the UAV moves in one slot."""
        return self.uav.max_speed_mps * self.slot_s

    @property
    def max_step_change_m(self) -> float:
        """The most that one slot's step differs from the next; infinite with no acceleration limit."""
        return (self.uav.max_acceleration_mps2 or math.inf) * self.slot_s**2

    @property
    def max_rise(self) -> tuple[float, float, float]:
        """With `descent`: the most that one slot climbs, that it descends, and that its rise changes."""
        descent, slot_s = self.uav.descent, self.slot_s
        assert descent is not None
        return descent.climb_mps * slot_s, descent.descent_mps * slot_s, descent.acceleration_mps2 * slot_s**2

    def site(self) -> "Scenario":
        """What the planner and the executor may know in advance: no users, and no `simulation`."""
        return replace(self, uav=above_the_ground_users(self.uav), users=(), simulation=Simulation()).with_towers(SAG_M)

    def as_built(self) -> "Scenario":
        """The scenario with the buildings that its map lacks, as the simulated air knows it."""
        unmapped = self.simulation.unmapped_buildings
        return replace(self, buildings=Town.of([*self.buildings, *unmapped])) if unmapped else self

    def as_declared(self) -> "Scenario":
        """The scenario without `radio.margin_db`. Plans and flights are made with it, and judged without."""
        return replace(self, radio=replace(self.radio, margin_db=0.0)) if self.radio.margin_db else self

    def with_towers(self, sag_m: float = 0.0) -> "Scenario":
        """The scenario with a zone for each building that is too tall to fly over, from this far below the altitude."""
        if not self.buildings:
            return self
        zones = tuple(zone for zone in self.airspace.no_fly_zones if not is_building(zone))
        zones += self.buildings.towers(self.uav.altitude_m - sag_m, self.uav.building_clearance_m)
        return replace(self, airspace=replace(self.airspace, no_fly_zones=zones))

    def mapped(self, move: Callable[[Point], Point]) -> "Scenario":
        """The planning problem translated by `move`, without `origin` and `simulation`."""
        uav = self.uav
        return Scenario(
            self.slot_s,
            replace(uav, start=move(uav.start), end=uav.end if isinstance(uav.end, str) else move(uav.end)),
            self.radio,
            tuple(replace(user, position=move(user.position)) for user in self.users),
            tuple(replace(eve, position=move(eve.position)) for eve in self.eavesdroppers),
            self.airspace.mapped(move),
            eavesdropper_areas=tuple(area.mapped(move) for area in self.eavesdropper_areas),
            collusion=self.collusion,
            buildings=self.buildings.mapped(move),
        )

    def after(self, seconds: float) -> "Scenario":
        """The scenario this much later: each party has moved on at its velocity, and each deadline is nearer."""
        if not (self.is_moving or self.has_deadlines):
            return self
        users, eves = (moved_on(u, seconds) for u in self.users), (moved_on(e, seconds) for e in self.eavesdroppers)
        users = (due_in(user, user.deadline_s - seconds) if user.deadline_s else user for user in users)
        return replace(self, users=tuple(users), eavesdroppers=tuple(eves))

    def without_deadlines(self) -> "Scenario":
        """The scenario in which everyone can wait."""
        if not self.has_deadlines:
            return self
        return replace(self, users=tuple(replace(user, deadline_s=None) for user in self.users))

    def with_gains(self, users_db: float = 0.0, eavesdroppers_db: float = 0.0) -> "Scenario":
        """The scenario with these gains added to all users and to all eavesdroppers."""
        return replace(
            self,
            users=tuple(replace(user, gain_db=user.gain_db + users_db) for user in self.users),
            eavesdroppers=tuple(replace(eve, gain_db=eve.gain_db + eavesdroppers_db) for eve in self.eavesdroppers),
            eavesdropper_areas=tuple(replace(a, gain_db=a.gain_db + eavesdroppers_db) for a in self.eavesdropper_areas),
        )


def check_scenario(scenario: object) -> None:
    """For the public functions, which are often given the file's name instead."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"scenario is a {type(scenario).__name__}; pass what load_scenario returns")
