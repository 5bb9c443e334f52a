"""Plans UAV missions that deliver files to ground users in secret. Imports no ROS.

The names in `__all__` are the public API; every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from secure_uav.api import (
        Airspace,
        Antenna,
        Audit,
        Building,
        Circle,
        Descent,
        Eavesdropper,
        EavesdropperArea,
        Fading,
        FlightLog,
        InputError,
        InputWarning,
        Mode,
        Modem,
        Plan,
        PlanningError,
        Polygon,
        Radio,
        Scenario,
        SecureUavError,
        Uav,
        User,
        WiretapCode,
        audit,
        load_plan,
        load_scenario,
        plot,
        printed_slot_bound,
        save_plan,
        save_scenario,
        secrecy_rate,
        simulate,
        solve,
        verify,
    )
    from secure_uav.planners.baselines.paper.fixed_slots import FixedSlotsResult, solve_fixed_slots

__version__ = "0.1.0"
__all__ = [
    "Airspace",
    "Antenna",
    "Audit",
    "Building",
    "Circle",
    "Descent",
    "Eavesdropper",
    "EavesdropperArea",
    "Fading",
    "FixedSlotsResult",
    "FlightLog",
    "InputError",
    "InputWarning",
    "Mode",
    "Modem",
    "Plan",
    "PlanningError",
    "Polygon",
    "Radio",
    "Scenario",
    "SecureUavError",
    "Uav",
    "User",
    "WiretapCode",
    "audit",
    "load_plan",
    "load_scenario",
    "plot",
    "printed_slot_bound",
    "save_plan",
    "save_scenario",
    "secrecy_rate",
    "simulate",
    "solve",
    "solve_fixed_slots",
    "verify",
]

if not TYPE_CHECKING:
    # Loaded on first use, so that `secure-uav --help` need not wait for NumPy, nor `plan` for CVXPY.

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'secure_uav' has no attribute {name!r}")
        needs_cvxpy = name in ("FixedSlotsResult", "solve_fixed_slots")
        return getattr(
            import_module("secure_uav.planners.baselines.paper.fixed_slots" if needs_cvxpy else "secure_uav.api"), name
        )

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
