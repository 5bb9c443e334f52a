import re
from dataclasses import replace

import pytest
import yaml

from secure_uav import Plan, solve
from secure_uav.model.reasons import Reason, ReasonCode
from support.scenarios import ROOT, scene

SCENE = scene([(80, 0), (0, 90), (2000, 0)], [(0, 90)], max_flight_time_s=60).with_gains(eavesdroppers_db=1)


def test_a_plan_gives_each_reason_as_a_code_with_figures_and_as_plain_text():
    plan = solve(SCENE)
    assert {user: reason.code for user, reason in plan.reasons.items()} == {
        "u1": ReasonCode.NO_SECRECY,
        "u2": ReasonCode.NO_TIME,
    }
    assert (plan.reasons["u1"].figures["eavesdropper"], plan.reasons["u2"].figures["flight_time_s"]) == ("e0", 60)
    assert yaml.safe_load(yaml.safe_dump(plan.unserved))["u2"].startswith("no time left: it does not fit in the 60 s")


def test_the_reasons_follow_a_program_that_changes_the_words():
    plan = solve(SCENE)
    edited = replace(plan, unserved={"u1": plan.unserved["u1"], "u0": "asleep"})
    assert edited.reasons == {"u1": plan.reasons["u1"], "u0": Reason(ReasonCode.UNKNOWN, "asleep")}


@pytest.mark.parametrize(
    ("words", "code", "meant"),
    [
        ("keine Zeit", 4, ReasonCode.NO_TIME),
        ("no time left, until the guard has gone", 5, ReasonCode.EAVESDROPPER_NEAR),
        ("no time left: from a planner of release 51016f3", 0, ReasonCode.NO_TIME),
        ("a code of a later release", 200, ReasonCode.UNKNOWN),
    ],
)
def test_a_code_counts_before_the_words(words, code, meant):
    assert Reason.received(words, code) == Reason(meant, words)


def test_a_plan_from_words_alone_keeps_their_released_meaning():
    assert Plan(0.5, [(0, 0)], (None,), {"u": "no time left"}).reasons["u"].code is ReasonCode.NO_TIME


def test_the_message_has_the_same_codes():
    constants = re.findall(r"uint8 (\w+)=(\d+)", (ROOT / "msg/Unserved.msg").read_text())
    assert {name: int(value) for name, value in constants} == {code.name: code for code in ReasonCode}
