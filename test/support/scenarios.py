from dataclasses import replace
from pathlib import Path

import yaml

from random_scenarios import RADIO
from secure_uav import Eavesdropper, Polygon, Scenario, Uav, User, load_scenario
from secure_uav.model.geometry import as_point
from secure_uav.model.plan import planned_bytes

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "src/secure_uav/cli/example.yaml"

# About half a minute of flight.
SMALL = """\
slot_s: 0.5
uav: {start: [20, 10], altitude_m: 12, max_speed_mps: 12, max_acceleration_mps2: 3, uncertainty_m: 0.5}
radio: {bandwidth_hz: 10000000, tx_power_dbm: 30, reference_gain_db: -60, noise_dbm: -110}
users:
- {id: ann, position: [120, 10], size_bytes: 12000000, uncertainty_m: 1, max_speed_mps: 1.5}
- {id: bob, position: [110, 90], size_bytes: 10000000, uncertainty_m: 1, max_speed_mps: 1.5}
eavesdroppers:
- {id: eve, position: [40, 60], uncertainty_m: 5, max_speed_mps: 2}
simulation: {report_period_s: 0.5, report_delay_s: 0.1}
"""


def path_of(name):
    return ROOT / "scenarios" / f"{name}.yaml"


def named(name):
    return load_scenario(path_of(name))


def hard_input(name):
    """A small scenario that once went wrong."""
    return load_scenario(ROOT / "test/inputs" / f"{name}.yaml")


def write_small(folder, **changes):
    """The small scenario as a file. A mapping is merged into the key of its name."""
    document = yaml.safe_load(SMALL)
    for key, value in changes.items():
        document[key] = document.get(key, {}) | value if isinstance(value, dict) else value
    path = folder / "small.yaml"
    path.write_text(yaml.safe_dump(document))
    return path


def scene(users, eves=(), size_bytes=5e6, **uav):
    """A scenario from positions alone."""
    uav = {"start": (0.0, 0.0), "altitude_m": 50.0, "max_speed_mps": 12.0, "max_acceleration_mps2": 3.0} | uav
    users = tuple(User(f"u{k}", position, size_bytes) for k, position in enumerate(users))
    return Scenario(0.5, Uav(**uav), RADIO, users, tuple(Eavesdropper(f"e{k}", p) for k, p in enumerate(eves)))


def box(west, south, east, north):
    return Polygon(((west, south), (east, south), (east, north), (west, north)))


def with_simulation(scenario, **changes):
    return replace(scenario, simulation=replace(scenario.simulation, **changes))


def with_uav(scenario, **changes):
    return replace(scenario, uav=replace(scenario.uav, **changes))


def with_users(scenario, **columns):
    """Each keyword gives that field's value for every user."""
    rows = (dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True))
    return replace(scenario, users=tuple(replace(user, **row) for user, row in zip(scenario.users, rows, strict=True)))


def later(scenario, plan, slot):
    """The scenario as it is after flying the plan up to this slot."""
    sent = planned_bytes(scenario, replace(plan, waypoints=plan.waypoints[:slot], schedule=plan.schedule[:slot]))
    users = [
        replace(u, size_bytes=u.size_bytes - s)
        for u, s in zip(scenario.users, sent, strict=True)
        if u.size_bytes > s + 1
    ]
    velocity = as_point((plan.waypoints[slot] - plan.waypoints[slot - 1]) / plan.slot_s)
    moved = with_uav(
        scenario, start=as_point(plan.waypoints[slot]), start_velocity_mps=velocity, end=scenario.uav.end_point
    )
    return replace(moved, users=tuple(users))
