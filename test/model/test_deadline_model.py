from dataclasses import replace

import numpy as np
import pytest

from secure_uav import InputError, Plan, User, load_plan, save_plan, verify
from secure_uav.model.deadlines import completions_s, finishing_slots, with_late
from secure_uav.model.plan import SILENT, slot_bytes
from support.scenarios import scene, with_users

STAYING = Plan(0.5, np.zeros((6, 2)), ("u0", "u1", None, "u0", "u0", None))
_SCENE = scene([(0, 0), (0, 0)])
_SLOT_BYTES = slot_bytes(_SCENE, STAYING)[0]
SCENE = with_users(_SCENE, size_bytes=[1.5 * _SLOT_BYTES, _SLOT_BYTES])


def test_a_file_is_complete_at_the_end_of_the_slot_that_fills_it_and_not_of_its_last():
    assert completions_s(SCENE, STAYING) == {"u0": 1.75, "u1": 0.75}


def test_a_tiny_file_is_not_lost_beside_a_huge_one():
    owners, sent = np.array([0, SILENT, 1, 2, 1]), np.array([1e15, 9, 0.5, 3, 0.5])
    assert finishing_slots(owners, sent, np.array([1e15, 1, 4, 1])).tolist() == [0, 4, np.inf, np.inf]


@pytest.mark.parametrize(("deadline_s", "is_late"), [(1.75, False), (1.749, True), (0.1, True), (None, False)])
def test_a_plan_must_keep_a_deadline_or_list_its_user_as_late(deadline_s, is_late):
    scenario = with_users(SCENE, deadline_s=[deadline_s, None])
    wanted = [f"completes the file of u0 at 1.75 s; it is due at {deadline_s} s"] * is_late
    assert verify(scenario, STAYING) == wanted
    listed = with_late(scenario, STAYING, {"u0": 0.75})
    assert (verify(scenario, listed), list(listed.late)) == ([], ["u0"] * is_late)


def test_a_late_user_is_still_owed_its_file():
    short = replace(STAYING, schedule=("u0", "u1", *[None] * 4), late={"u0": "why"})
    assert "bytes to u0" in verify(with_users(SCENE, deadline_s=[0.1, None]), short)[0]


@pytest.mark.parametrize(("deadline_s", "ending"), [(0.5, "is 0.75 s"), (1, "the others then come too late")])
def test_the_reason_tells_a_hopeless_deadline_from_a_conflict(deadline_s, ending):
    assert (
        with_late(with_users(SCENE, deadline_s=[deadline_s, None]), STAYING, {"u0": 0.75}).late["u0"].endswith(ending)
    )


def test_time_brings_deadlines_nearer_and_one_that_has_passed_stays():
    later = with_users(SCENE, deadline_s=[10, 3]).after(4)
    assert [user.deadline_s for user in later.users] == pytest.approx([6, 0], abs=1e-3)


def test_the_late_users_are_saved_with_the_plan_and_only_if_there_are_any(tmp_path):
    assert "late" not in STAYING.to_dict()
    save_plan(late := replace(STAYING, late={"u0": "why"}), tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json") == late != STAYING


@pytest.mark.parametrize("own", ["true", "[1, 2]", '{"by": [1]}', "null"])
def test_a_plan_with_another_programs_own_key_of_that_name_still_opens(tmp_path, own):
    (tmp_path / "plan.json").write_text(f'{{"slot_s": 1, "waypoints": [[0, 0]], "schedule": [null], "late": {own}}}')
    assert load_plan(tmp_path / "plan.json").late == {}


@pytest.mark.parametrize("key", ["deadline_s", "priority"])
@pytest.mark.parametrize("value", [0, -1, float("nan"), float("inf")])
def test_both_must_be_finite_and_above_zero(key, value):
    with pytest.raises(InputError, match=key):
        User("u", (0, 0), 1, **{key: value})
