"""The public names that need no CVXPY. They load together, so that no import eats into a time limit."""

from secure_uav.errors import InputError, InputWarning, PlanningError, SecureUavError
from secure_uav.files.plan_file import load_plan, save_plan
from secure_uav.files.scenario_file import load_scenario
from secure_uav.files.scenario_writer import save_scenario
from secure_uav.model.airspace import Airspace, Circle, Polygon
from secure_uav.model.flight_log import FlightLog
from secure_uav.model.modem import Mode, Modem
from secure_uav.model.parties import Eavesdropper, EavesdropperArea, User
from secure_uav.model.plan import Plan
from secure_uav.model.radio import Antenna, Fading, Radio
from secure_uav.model.scenario import Scenario
from secure_uav.model.town import Building
from secure_uav.model.uav import Descent, Uav
from secure_uav.model.verification import verify
from secure_uav.planners.baselines.paper.bound import printed_slot_bound
from secure_uav.planners.solve import solve
from secure_uav.research import audit, plot, secrecy_rate, simulate
from secure_uav.simulation.audit import Audit
from secure_uav.transfer.code import WiretapCode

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
    "verify",
]
