from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message

from secure_uav.mission.tracking.tracker import Report
from secure_uav.ros.messages.packed_reports import unpack_reports
from secure_uav.ros.messages.reports import from_eavesdroppers, from_users, to_reports

TEXT = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), max_size=12)
NUMBER, STAMP = st.floats(allow_nan=False), st.sampled_from([0.0, 7.25, 1.7e9 + 0.123])
PAIR, SIZE = st.tuples(NUMBER, NUMBER), st.integers(0, 2**64 - 1)
LATER = NUMBER, NUMBER, st.none() | PAIR, st.none() | STAMP, NUMBER, TEXT
REPORT = st.builds(Report, TEXT, STAMP, PAIR, NUMBER, NUMBER, st.booleans(), TEXT, SIZE, *LATER)


@given(st.lists(REPORT, max_size=4), TEXT, st.booleans())
def test_it_reads_what_rclpy_reads(reports, frame, are_users):
    message = (from_users if are_users else from_eavesdroppers)(reports, 9.5, frame)
    data = serialize_message(message)
    parties = getattr(deserialize_message(data, type(message)), "users" if are_users else "eavesdroppers")
    assert unpack_reports(data, are_users=are_users) == (frame, 9.5, to_reports(parties, 9.5))


def test_it_leaves_other_packings_and_torn_messages_to_rclpy():
    data = serialize_message(from_users([Report("a", 1.0)], 1.0, "map"))
    others = [b"\x00\x00" + data[2:], b"\x00\x07" + data[2:], *(data[:length] for length in range(len(data) - 8))]
    assert {unpack_reports(other, are_users=True) for other in others} == {None}
