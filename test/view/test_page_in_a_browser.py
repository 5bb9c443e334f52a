"""The page, on the real server, with snapshots that the tests choose."""

import http.client
import socket
import time
from contextlib import ExitStack
from dataclasses import replace
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from secure_uav import Circle, User
from secure_uav.mission.status import Account
from secure_uav.simulation.closed_loop import ClosedLoop
from secure_uav.view.server import MOST_TABS, serving
from secure_uav.view.snapshot import Edits, Zone
from support.browser import LAPTOP, PHONE, LivePage, chromium
from support.flights import fly_for
from support.snapshots import snapshot_of

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def site(small):
    fly_for(loop := ClosedLoop(small), 2)
    site = SimpleNamespace(snapshot=snapshot_of(loop, may_edit=True), edits=[], is_heard=True)

    def latest():
        return replace(site.snapshot, heard_at=time.monotonic()) if site.is_heard else site.snapshot

    edits = Edits(*(lambda *what, kind=kind: site.edits.append((kind, *what)) for kind in ("move", "add", "remove")))
    with serving("127.0.0.1", 0, latest, edits) as site.address:
        yield site


@pytest.fixture
def show(browser, site):
    pages = []

    def show(size=LAPTOP):
        pages.append(live := LivePage(browser, site.address, size))
        expect(live.page.locator("#link")).to_have_text("Live")
        until(live, lambda: live.read("map.labels?.includes('Home')"))
        return live

    yield show
    for live in pages:
        live.page.close()
    assert [error for live in pages for error in live.errors] == []


def until(live, condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        live.page.wait_for_timeout(50)


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("size", [PHONE, LAPTOP, (1024, 768)], ids=str)
def test_it_fits_is_legible_and_frames_and_names_everyone(show, size):
    live = show(size)
    assert live.read("[document.documentElement.scrollWidth, visualViewport.scale]") == [size[0], 1]
    assert size == PHONE or live.read("document.documentElement.scrollHeight") == size[1]
    assert (
        min(live.read("[...document.body.querySelectorAll('*')].map(e => parseFloat(getComputedStyle(e).fontSize))"))
        >= 13
    )
    assert all(
        0 < at < side
        for name in ("ann", "bob", "eve")
        for at, side in zip(live.pixel(live.place_of(name)), size, strict=True)
    )
    assert {"ann", "bob", "eve"} <= set(live.read("map.labels"))


def test_a_finger_drags_pans_and_pinches_and_only_a_release_on_the_map_is_a_drop(show, site):
    live = show(PHONE)
    start, there = live.pixel(home := live.place_of("eve")), live.pixel((70, 30))
    live.touch((start, there), ending="touchCancel")
    live.touch((start, (200, 20)))
    live.touch((start, there), ((30, there[1]), (10, there[1])))
    assert live.place_of("eve") == home
    scale = live.read("map.scale")
    live.page.get_by_text("Show all").tap()
    until(live, lambda: live.read("map.scale") != scale)
    live.touch((live.pixel(home), live.pixel((70, 30))))
    assert live.place_of("eve") == pytest.approx([70, 30], abs=1)  # at once, though the mission has not confirmed it
    until(live, lambda: site.edits)
    assert site.edits == [("move", "eve", pytest.approx((70, 30), abs=1))]
    before = live.pixel(home)
    live.touch(((15, there[1]), (75, there[1])))
    assert live.pixel(home) == pytest.approx([before[0] + 60, before[1]], abs=1)


@pytest.mark.slow
def test_only_its_own_zones_can_be_removed_and_a_drop_on_the_panel_is_none(show, site):
    site.snapshot = replace(
        site.snapshot, zones=(Zone("gaol", Circle((40, 60), 10)), Zone("Your zone", Circle((90, 40), 10), "page 1"))
    )
    live = show()
    live.drag(live.pixel(live.place_of("ann")), (LAPTOP[0] - 100, 300))
    live.page.mouse.dblclick(*live.pixel((97, 47)))
    live.page.mouse.dblclick(*live.pixel((40, 60)))
    until(live, lambda: len(site.edits) > 1)
    assert site.edits == [("remove", "page 1"), ("add", pytest.approx((40, 60), abs=1))]


@pytest.mark.slow
def test_old_data_looks_old_and_only_then(show, site):
    page = show().page
    page.context.set_offline(True)
    expect(page.locator(".stale #stale")).to_contain_text("No connection. This picture is")
    expect(page.get_by_text("Add zone", exact=True)).to_be_hidden()
    page.context.set_offline(False)
    expect(page.locator("#stale")).to_be_hidden()
    site.is_heard = False
    expect(page.locator(".stale #stale")).to_contain_text("No word from the UAV")
    site.is_heard = True
    expect(page.locator("body:not(.stale) #link")).to_have_text("Live")


@pytest.mark.slow
def test_one_of_a_thousand_users_can_be_found(show, site):
    users = tuple(User(f"<b>u{n}", (40 * (n % 40), 40 * (n // 40)), 9) for n in range(1000))
    status = replace(site.snapshot.status, accounts=tuple(Account(user.id, "", 9) for user in users))
    site.snapshot = replace(site.snapshot, scene=replace(site.snapshot.scene, users=users), status=status)
    live = show()
    expect(live.page.locator("#users li")).to_have_count(1000)
    live.drag(start := live.pixel(users[500].position), (start[0] + 50, start[1]))
    assert live.place_of("<b>u500") == list(users[500].position)  # in a crowd, that pans
    live.page.get_by_placeholder("Find a user").fill("U777")
    live.page.locator("#users li:not([hidden])").click()
    until(live, lambda: "<b>u777" in live.read("map.labels"))
    assert (live.read("map.centre"), live.page.locator("b").count()) == (list(users[777].position), 0)


def status_of(site, path, body=None):
    connection = http.client.HTTPConnection(urlsplit(site.address).netloc, timeout=60)
    connection.request("POST" if body else "GET", path, body)
    with connection.getresponse() as response:
        return response.status


def test_tabs_have_a_limit_and_stalled_ones_shut_nobody_out(site, monkeypatch):
    monkeypatch.setattr("secure_uav.view.server._TAB_GONE_S", 1e9)
    with ExitStack() as stack:
        for _ in range(150):
            stack.enter_context(socket.create_connection(("127.0.0.1", urlsplit(site.address).port))).send(b"GET /")
        assert [status_of(site, f"/state?tab={n}") for n in (*range(MOST_TABS + 1), 0)] == [200] * MOST_TABS + [
            429,
            200,
        ]
    monkeypatch.setattr("secure_uav.view.server._TAB_GONE_S", 0)
    assert status_of(site, "/state?tab=new") == 200


def test_bad_requests_change_nothing(site):
    bad = ["[", "5", '{"at": [1]}', '{"at": [NaN, 0]}', '{"move": "eve", "at": [1e99, 0]}', '{"at": null}']
    assert {status_of(site, "/edit", body) for body in bad} == {400}
    assert {status_of(site, path) for path in ("/report", "/..", "/../feed.py", "/missing.js")} == {404}
    site.snapshot = replace(site.snapshot, may_edit=False)
    assert (status_of(site, "/edit", '{"at": [1, 2]}'), site.edits) == (403, [])
