"""The executor's status and the radio's commands and receipts."""

import math
from dataclasses import asdict
from functools import lru_cache

from geometry_msgs.msg import Point, Vector3
from secure_uav_planner.msg import Delivery, UserDelivery, WayHome
from secure_uav_planner.msg import Envelope as EnvelopeMessage
from secure_uav_planner.msg import Receipt as ReceiptMessage
from secure_uav_planner.msg import Transmission as TransmissionMessage

from secure_uav.errors import InputError
from secure_uav.mission.execution.radio.transmission import Receipt, Transmission
from secure_uav.mission.radio_settings import RadioSettings
from secure_uav.mission.status import Account, Envelope, MissionState, Outcome, Reserve, Status, Timing, WayHomeStatus
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.model.checks import check_point, check_range
from secure_uav.model.reasons import Reason
from secure_uav.model.scenario import MOST_PARTIES
from secure_uav.navigation.home_routes import RouteLimits
from secure_uav.ros.messages.common import from_moment, from_seconds, from_vector, header, to_moment, to_seconds

_RADIO = tuple(asdict(RadioSettings()))


def from_status(status: Status, frame_id: str) -> Delivery:
    """The `delivery` message. Fractions of a byte count as not yet delivered."""
    users = [
        _from_account(a, status.unserved.get(a.user), status.timings.get(a.user, Timing())) for a in status.accounts
    ]
    envelope = asdict(status.envelope)
    envelope |= envelope.pop("radio")
    return Delivery(
        header=header(status.stamp_s, frame_id),
        state=int(status.state),
        error_code=int(status.outcome),
        has_started=status.start_s is not None,
        start=from_seconds(status.start_s or 0),
        users=users,
        envelope=EnvelopeMessage(**{name: float(value or 0) for name, value in envelope.items()}),
        hold_id=status.hold_id,
        plan_id=status.plan.id if status.plan else 0,
        is_holding=status.hold_point is not None,
        hold_point=from_vector(Point, status.hold_point or ()),
        way_home=_from_way_home(status.way_home) if status.way_home else WayHome(),
        route=[from_vector(Point, point) for point in status.route],
        gives_up=from_moment(status.gives_up_s),
        unreported_eavesdroppers=list(status.unreported_eavesdroppers),
    )


def to_status(message: Delivery, plan: TimedPlan | None = None) -> Status:
    """The status in a `delivery` message, with the plan from its own topic. Raises InputError if it is malformed."""
    if message.state > max(MissionState) or message.error_code > max(Outcome):
        raise InputError("its state or error code is unknown")
    values = {name: getattr(message.envelope, name) for name in message.envelope.get_fields_and_field_types()}
    if not all(map(math.isfinite, values.values())):
        raise InputError("its envelope holds a number that is not finite")
    values["path_loss_exponent"] = values["path_loss_exponent"] or 2.0  # an older executor
    radio = RadioSettings(**{name: values.pop(name) for name in _RADIO})
    values["max_acceleration_mps2"] = values["max_acceleration_mps2"] or None
    values["least_clearance_m"] = values["least_clearance_m"] or values["clearance_m"] / 10  # an older executor
    hold, route = message.hold_point, tuple((point.x, point.y) for point in message.route)
    for point in route:
        check_point("route", point)
    return Status(
        stamp_s=to_seconds(message.header.stamp),
        state=MissionState(message.state),
        outcome=Outcome(message.error_code),
        start_s=start_of(message),
        envelope=Envelope(radio, **values),
        hold_id=message.hold_id,
        hold_point=(hold.x, hold.y, hold.z)[: 3 if values["max_climb_mps"] else 2] if message.is_holding else None,
        plan=plan,
        accounts=tuple(map(_to_account, message.users)),
        unserved={user.user: Reason.received(user.reason, user.reason_code) for user in message.users if user.reason},
        way_home=_to_way_home(message.way_home) if message.way_home.is_known else None,
        timings={user.user: _to_timing(user) for user in message.users},
        route=route,
        gives_up_s=to_moment(message.gives_up),
        unreported_eavesdroppers=tuple(message.unreported_eavesdroppers),
    )


def start_of(message: Delivery) -> float | None:
    """Time 0 of the flight log, once there is one."""
    return to_seconds(message.start) if message.has_started else None


def from_transmission(command: Transmission, frame_id: str) -> TransmissionMessage:
    """The `transmission` message."""
    return TransmissionMessage(
        header=header(command.stamp_s, frame_id),
        user=command.user or "",
        codeword_bps=float(command.codeword_bps),
        redundancy_bps=float(command.redundancy_bps),
        lapses=from_seconds(command.lapses_s),
        request_id=command.request_id,
        mode=command.mode,
        tx_power_dbm=float(command.tx_power_dbm),
    )


def to_transmission(message: TransmissionMessage) -> Transmission:
    """The command in a `transmission` message."""
    times = to_seconds(message.header.stamp), to_seconds(message.lapses)
    rates = message.codeword_bps, message.redundancy_bps
    return Transmission(*times, message.user or None, *rates, message.request_id, message.mode, message.tx_power_dbm)


def from_receipt(receipt: Receipt) -> ReceiptMessage:
    """The `receipts` message."""
    request = {"user": receipt.user, "request_id": receipt.request_id}
    return ReceiptMessage(header=header(receipt.stamp_s, ""), bytes_received=int(receipt.bytes_received), **request)


def to_receipt(message: ReceiptMessage, now_s: float) -> Receipt:
    """The receipt in a `receipts` message. A stamp of zero, or one in the future, counts as now."""
    stamp_s = min(to_seconds(message.header.stamp) or now_s, now_s)
    return Receipt(stamp_s, message.user, message.request_id, message.bytes_received)


@lru_cache(4 * MOST_PARTIES)  # from one message to the next, few accounts change
def _from_account(account: Account, reason: Reason | None, timing: Timing) -> UserDelivery:
    return UserDelivery(
        user=account.user,
        request_id=account.request_id,
        bytes_delivered=int(account.requested_bytes) - math.ceil(account.bytes_left),
        bytes_left=math.ceil(account.bytes_left),
        reason=reason.words if reason else "",
        bytes_pending=math.ceil(account.pending_bytes),
        loss_share=float(account.loss_share),
        reason_code=int(reason.code) if reason else 0,
        is_unheard=account.is_unheard,
        deadline=from_moment(timing.deadline_s),
        priority=float(timing.priority),
        expected=from_moment(timing.expected_s),
        completed=from_moment(account.completed_s),
        earliest=from_moment(timing.earliest_s),
        deadline_warning=timing.warning,
        public_key=account.public_key,
    )


def _to_account(user: UserDelivery) -> Account:
    check_range("loss_share", user.loss_share, 0, 0.999)
    sizes = user.bytes_delivered + user.bytes_left, user.bytes_delivered
    estimates = user.bytes_pending, user.loss_share, user.is_unheard
    return Account(user.user, user.request_id, *sizes, 0.0, *estimates, to_moment(user.completed), user.public_key)


def _to_timing(user: UserDelivery) -> Timing:
    foreseen = to_moment(user.expected), to_moment(user.earliest)
    return Timing(to_moment(user.deadline), user.priority or 1.0, *foreseen, user.deadline_warning)


def _from_way_home(way_home: WayHomeStatus) -> WayHome:
    return WayHome(
        is_known=True,
        has_end=way_home.end is not None,
        end=from_vector(Point, way_home.end or ()),
        trip_s=float(way_home.trip_s),
        time_left_s=float(way_home.time_left_s),
        reserve_s=float(way_home.reserve.fixed_s),
        reserve_share=float(way_home.reserve.share),
        speed_mps=float(way_home.limits.speed_mps),
        acceleration_mps2=float(way_home.limits.acceleration_mps2),
        note=way_home.note,
        wind=from_vector(Vector3, way_home.limits.wind_mps),
        airspeed_mps=float(way_home.limits.airspeed_mps),
        is_battery_binding=way_home.is_battery_binding,
    )


def _to_way_home(message: WayHome) -> WayHomeStatus:
    end, wind = (message.end.x, message.end.y), (message.wind.x, message.wind.y)
    check_point("way_home.end", end)
    check_point("way_home.wind", wind)
    for name, least in (
        ("trip_s", 0),
        ("time_left_s", -1e13),
        ("reserve_s", 0),
        ("reserve_share", 0),
        ("airspeed_mps", 0),
        ("speed_mps", 1e-6),
        ("acceleration_mps2", 1e-6),
    ):
        check_range(f"way_home.{name}", getattr(message, name), least, 1e13)
    reserve, limits = (
        Reserve(message.reserve_s, message.reserve_share),
        RouteLimits(message.speed_mps, message.acceleration_mps2, wind, message.airspeed_mps or math.inf),
    )
    times_s = message.trip_s, message.time_left_s
    return WayHomeStatus(
        end if message.has_end else None, *times_s, reserve, limits, message.note, message.is_battery_binding
    )
