"""A method that the caller has written. It sees a scenario, and none of our inner types."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from secure_uav.errors import InputError
from secure_uav.model.plan import Plan
from secure_uav.model.scenario import Scenario

OwnMethod = Callable[[Scenario], Plan]
"""It serves the scenario's users within the flight time, or lists those that it leaves out in `Plan.unserved`."""


def name_of(method: str | OwnMethod) -> str:
    """What a message calls a method."""
    return method if isinstance(method, str) else getattr(method, "__name__", "the method")


def plan_by(method: OwnMethod, scenario: Scenario, users: Sequence[int]) -> Plan:
    """Its plan for these users, not yet verified. Its exceptions pass, since their author wants the traceback."""
    scenario = scenario.as_declared().with_gains(0, scenario.radio.margin_db)  # for `secrecy_rate` to count it
    plan = method(replace(scenario, users=tuple(scenario.users[index] for index in users)))
    if not isinstance(plan, Plan):
        raise InputError(f"{name_of(method)} returned a {type(plan).__name__}; return a secure_uav.Plan")
    return plan
