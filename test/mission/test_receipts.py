"""Delivered means received."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from secure_uav import Fading, InputError
from secure_uav.files.ledger_file import from_document, to_document
from secure_uav.mission.execution.executor import MissionExecutor
from secure_uav.mission.execution.radio.transmission import Receipt
from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.status import MissionState, Outcome
from secure_uav.simulation.audit import audit
from secure_uav.simulation.closed_loop import ClosedLoop
from support.flights import assert_secure_and_complete, bytes_left, fly_for, fly_until
from support.scenarios import named, with_simulation


@pytest.fixture
def lossy(small):
    return ClosedLoop(with_simulation(replace(small, radio=replace(small.radio, receipts=True)), radio_loss=0.25))


def spoil(loop, fate):
    """`fate` gives the (delay, receipt) pairs that each receipt turns into."""
    receipts, in_transit = loop.radio.receipts, []

    def spoiled(now_s):
        in_transit.extend((now_s + delay_s, copy) for receipt in receipts(now_s) for delay_s, copy in fate(receipt))
        due = [receipt for at_s, receipt in in_transit if at_s <= now_s]
        in_transit[:] = [entry for entry in in_transit if entry[0] > now_s]
        return due

    loop.radio.receipts = spoiled


@pytest.mark.slow
@pytest.mark.parametrize(("name", "longest_s"), [("link_everything", 117), ("link_lossy", 82)])
def test_shipped_missions(name, longest_s):
    loop = ClosedLoop(named(name))
    log = loop.run()
    assert assert_secure_and_complete(loop.scenario, log).duration_s < longest_s
    assert log.lost[log.codeword_bps > 0].mean() > max(0.8 * loop.scenario.simulation.radio_loss, 0.005)


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize(
    "fate",
    [
        lambda receipt, rng: [(0, receipt)] * (rng.random() > 0.5),
        lambda receipt, rng: [(delay_s, receipt) for delay_s in rng.uniform(0, 1.5, 2)],
        lambda receipt, _: [(3, receipt)],
        lambda receipt, _: [(0.3, replace(receipt, stamp_s=receipt.stamp_s + 0.4))],
        lambda receipt, _: [(0, replace(receipt, stamp_s=-999))],
    ],
    ids=["lost", "repeated and out of order", "late", "stamped on arrival", "on another clock"],
)
def test_every_byte_arrives_and_the_ledger_is_never_ahead(lossy, fate):
    rng, counted = np.random.default_rng(0), []
    spoil(lossy, lambda receipt: fate(receipt, rng))
    log = lossy.run(lambda status: counted.extend((status.stamp_s, a.user, a.delivered_bytes) for a in status.accounts))
    found = assert_secure_and_complete(lossy.scenario, log)
    assert (lossy.executor.status().outcome, found.duration_s < 48) == (Outcome.NONE, True)
    assert {user for _, user, size in counted if size} == {"ann", "bob"}
    for at_s, user, size in counted:
        assert size <= np.interp(at_s - (lossy.start_s or 0), log.times_s, found.delivered[user]) + 1


def test_the_plan_allows_for_the_loss_that_is_measured(lossy):
    fly_until(lossy, lambda: lossy.now_s > 1 and not all(bytes_left(lossy, user) for user in ("ann", "bob")))
    assert [account.loss_share for account in lossy.executor.status().accounts] == pytest.approx([0.25] * 2, abs=0.08)
    replans = len(lossy.plans)
    lossy.run()
    assert len(lossy.plans) <= replans + 2


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize(
    ("receipt", "words"),
    [
        (Receipt(0, "ann", "scenario", 12e6), "was sent"),
        (Receipt(0, "ann", "scenario", math.nan), "was sent"),
        (Receipt(0, "ann", "earlier", 1), "no request 'earlier'"),
        (Receipt(0, "eve", "scenario", 1), "no request"),
    ],
)
def test_a_receipt_that_cannot_be_true_is_refused(lossy, receipt, words):
    fly_until(lossy, lambda: 0 < bytes_left(lossy, "ann") < 11e6)
    before = bytes_left(lossy, "ann")
    with pytest.raises(InputError, match=words):
        lossy.executor.add_receipt(receipt)
    assert bytes_left(lossy, "ann") == before


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("mute", [("ann",), ("ann", "bob")])
def test_when_receipts_stop_it_says_so_serves_the_others_and_ends(lossy, mute):
    spoil(lossy, lambda receipt: [(0, receipt)] * (receipt.user not in mute or receipt.bytes_received < 2e6))
    fly_until(lossy, lambda: "have stopped" in lossy.executor.health().warning)
    assert assert_secure_and_complete(lossy.scenario, lossy.run(), mute).duration_s < 60
    status = lossy.executor.status()
    assert (status.outcome, sorted(status.unserved)) == (Outcome.NO_RECEIPTS, list(mute))
    assert "no receipt for 10 s" in status.unserved["ann"].words


@pytest.mark.slow
def test_a_user_who_was_given_up_is_served_when_its_receipts_come_again(lossy):
    spoil(lossy, lambda receipt: [(max(30 - lossy.now_s, 0), receipt)])
    fly_until(lossy, lambda: lossy.executor.status().unserved)
    assert_secure_and_complete(lossy.scenario, lossy.run())
    assert lossy.executor.status().outcome is Outcome.NONE


def test_a_restart_keeps_what_was_confirmed_and_believes_what_was_sent_since(lossy):
    fly_until(lossy, lambda: 0 < bytes_left(lossy, "ann") < 9e6)
    saved, left = json.loads(json.dumps(to_document(lossy.executor.checkpoint()))), bytes_left(lossy, "ann")
    fly_for(lossy, 1)
    lossy.executor = MissionExecutor(lossy.scenario.site(), ExecutorSettings())
    lossy.executor.restore(from_document(saved))
    assert bytes_left(lossy, "ann") == left
    assert_secure_and_complete(lossy.scenario, lossy.run())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_with_fading_and_no_receipts_it_sends_enough_to_spare(small, seed):
    scenario = with_simulation(replace(small, radio=replace(small.radio, fading=Fading(6, 0.01, 0.3))), seed=seed)
    assert_secure_and_complete(scenario, ClosedLoop(scenario).run())


def test_with_no_receipts_the_audit_shows_what_a_lossy_radio_lost(small):
    loop = ClosedLoop(with_simulation(small, radio_loss=0.25))
    found = audit(small, loop.run())
    assert (loop.executor.state, found.incomplete) == (MissionState.FINISHED, ("ann", "bob"))
    assert found.delivered["ann"][-1] == pytest.approx(0.75 * 12e6, rel=0.1)


@pytest.mark.parametrize(("gain_db", "height_m"), [(20, 0), (0, 10)])
def test_after_a_restart_a_user_with_a_strong_link_is_believed(small, gain_db, height_m):
    users = (replace(small.users[0], position=small.uav.start, size_bytes=1e8, gain_db=gain_db, height_m=height_m),)
    radio = replace(small.radio, tx_power_dbm=-25, receipts=True)
    loop = ClosedLoop(replace(small, users=users, eavesdroppers=(), radio=radio))
    fly_for(loop, 1)
    saved = loop.executor.checkpoint()
    fly_for(loop, 1.5)
    (account,), restarted = loop.executor.status().accounts, MissionExecutor(loop.scenario.site(), ExecutorSettings())
    restarted.restore(saved)
    restarted.add_receipt(Receipt(loop.now_s, "ann", account.request_id, account.delivered_bytes))
    assert (
        restarted.checkpoint().accounts[0].delivered_bytes
        == account.delivered_bytes
        > 2 * saved.accounts[0].delivered_bytes
    )
