"""Reads reports straight from a message's bytes (CDR). rclpy makes four objects for each party, and is far slower."""

import struct

from secure_uav.mission.tracking.tracker import Report

_LITTLE_ENDIAN = b"\x00\x01"
_START = 4  # fields are aligned to their size, counted from here
_STAMP, _COUNT, _BYTES = struct.Struct("<iI"), struct.Struct("<I"), struct.Struct("<Q")
_DISC = _REST = struct.Struct("<5d?")
_NUMBER = struct.Struct("<d")


def unpack_reports(data: bytes, *, are_users: bool) -> tuple[str, float, list[Report]] | None:
    """A UserArray's or an EavesdropperArray's frame, stamp and reports; None if it is packed in another way."""
    if not data.startswith(_LITTLE_ENDIAN):
        return None
    body, reports = data[_START:], []
    try:
        stamp_s = _seconds(*_STAMP.unpack_from(body))
        frame, at = _text(body, _STAMP.size)
        at += -at % 4
        count, at = _COUNT.unpack_from(body, at)[0], at + 4
        for _ in range(count):
            name, at = _text(body, at)
            at += -at % 4
            own_s = _seconds(*_STAMP.unpack_from(body, at))
            at += 8 + -at % 8
            x, y, _, radius_m, top_mps, removed = _DISC.unpack_from(body, at)
            at, request, size = at + _DISC.size, "", 0
            if are_users:
                request, at = _text(body, at)
                at += -at % 8
                size, at = _BYTES.unpack_from(body, at)[0], at + 8
            at += -at % 8
            gain_db, height_m, east, north, _, has_velocity = _REST.unpack_from(body, at)
            at, velocity = at + _REST.size, (east, north) if has_velocity else None
            deadline_s, priority, key = 0.0, 0.0, ""
            if are_users:
                at += -at % 4
                deadline_s = _seconds(*_STAMP.unpack_from(body, at))
                at += 8 + -at % 8
                priority, at = _NUMBER.unpack_from(body, at)[0], at + 8
                key, at = _text(body, at)
            seen = name, own_s or stamp_s, (x, y), radius_m, top_mps, removed
            reports.append(
                Report(*seen, request, size, gain_db, height_m, velocity, deadline_s or None, priority or 1.0, key)
            )
    except struct.error:
        return None
    return frame, stamp_s, reports


def _seconds(whole: int, nanoseconds: int) -> float:
    return (whole * 10**9 + nanoseconds) / 1e9


def _text(body: bytes, at: int) -> tuple[str, int]:
    """The CDR string at this offset, and the offset after it. It has a length before it, and a zero at its end."""
    at += -at % 4 + 4
    end = at + _COUNT.unpack_from(body, at - 4)[0]
    return body[at:end].partition(b"\0")[0].decode(errors="replace"), end
