import http.client
import math
import socket
from urllib.parse import urlsplit

import pytest
from secure_uav_planner.msg import Delivery, Move

from secure_uav import Circle, load_scenario
from secure_uav.ros import qos
from secure_uav.ros.messages.plans import to_plan
from secure_uav.simulation.moves import with_move
from support.browser import opened
from support.flights import assert_secure_and_complete

ODD = "<img src=x onerror=alert(1)> $$1$$ 救护站"


def address_of(world):
    return world.until(lambda: world.diagnostic("view", "address"))


def end_of_plan(live):
    return live.read("state.plan?.points.at(-1)")


@pytest.mark.slow
def test_dragging_an_eavesdropper_changes_the_plan_and_leaks_nothing(world):
    users = [{"id": ODD, "position": [220, 10], "size_bytes": 3e7, "uncertainty_m": 1}]
    world.write_scenario(users=users, eavesdroppers=[{"id": "eve", "position": [60, 90], "uncertainty_m": 5}])
    world.listen(Move, "moved", qos.EVERY_LATCHED)
    world.start("view", port=0)
    with opened(address := address_of(world)) as live:
        world.until(lambda: "Waiting for the UAV" in live.words)
        world.start("simulator", real_time_factor=3)
        world.start("planner")
        world.start("executor", uav__max_speed_mps=1.0)  # so that a slow browser is in time
        world.until(lambda: live.place_of(ODD) and live.place_of("eve") and "Add zone" in live.words)
        before = world.until(lambda: end_of_plan(live))

        live.page.get_by_label("Zoom out").click()  # which also keeps the view still
        live.drag(live.pixel((60, 90)), live.pixel((190, 45)))
        world.until(lambda: math.dist(end_of_plan(live) or before, before) > 15)
        (move,) = world.until(lambda: world.heard["moved"])
        live.drag(live.pixel((220, 10)), live.pixel((222, 0)))
        world.until(lambda: [move.id for move in world.heard["moved"]] == ["eve", ODD])
        assert (move.id, move.position.x, move.position.y) == (
            "eve",
            pytest.approx(190, abs=2),
            pytest.approx(45, abs=2),
        )

        assert [party["id"] for party in live.read("map.parties()")] == [ODD, "eve"]
        live.add_zone((160, -20))
        world.until(lambda: live.read("state.zones.length"))
        plans, zone = world.heard["accepted_plan"], Circle((160, -20), 28)
        world.until(lambda: zone.depth(to_plan(plans[-1]).plan.waypoints).max() < 0)
        assert (ODD in live.words, "Way home" in live.words, live.page.locator("img").count()) == (True, True, 0)
        assert live.errors == []
        assert [url for url in live.requests if not url.startswith((address, "data:"))] == []

    world.kill("view")  # the flight goes on
    assert world.set_parameter("executor", "uav.max_speed_mps", 12.0).successful
    world.until_sending()
    world.let_pass(1)
    world.stops_cleanly()
    truth = load_scenario(world.scenario_file)
    for move in world.heard["moved"]:
        truth = with_move(truth, move.id, (move.position.x, move.position.y), move.t_s)
    assert assert_secure_and_complete(truth, world.flight, may_miss=[ODD]).airtime_s > 0.5


@pytest.mark.slow
def test_the_page_answers_its_own_origin_alone_and_only_watches_another_vehicle(world):
    world.start("view", port=0)
    own = urlsplit(address_of(world))

    def status(path="/", **headers):
        connection = http.client.HTTPConnection(own.hostname, own.port, timeout=60)
        connection.request("GET", path, headers={name.replace("_", "-"): value for name, value in headers.items()})
        with connection.getresponse() as response:
            assert response.status != 200 or response.headers["X-Frame-Options"] == "DENY"
            return response.status

    assert (own.hostname, status(), status(Origin=f"http://{own.netloc}")) == ("127.0.0.1", 200, 200)
    assert status(Origin="http://example.org") == status(Origin=f"http://127.0.0.1:{own.port + 1}") == 403
    assert status("/state", Origin="null") == status("/edit", Origin="http://example.org") == 403
    assert status(Host=f"example.org:{own.port}") == status(Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="image") == 403

    world.start("simulator", reports=False, real_time_factor=0.2)  # as any vehicle with a tracker of its own
    world.start("executor")
    world.until_state(Delivery.SERVING)
    with opened(own.geturl()) as live:
        world.until(lambda: "No eavesdropper report yet." in live.words and "This page only watches" in live.words)
        live.page.mouse.dblclick(*live.pixel((40, 20)))
        world.let_pass(0.3)
        assert ("Add zone" in live.words, world.probe.count_publishers("no_fly_zones")) == (False, 0)
    world.stops_cleanly()


def test_a_port_that_is_taken_is_a_clear_error(world):
    with socket.create_server(("127.0.0.1", 0)) as other:
        world.start("view", port=other.getsockname()[1])
        world.until(lambda: "cannot serve the page on 127.0.0.1" in world.log)
    world.stops_cleanly()


@pytest.mark.slow
def test_a_planner_that_dies_is_told_of(world):
    world.start("view", port=0)
    world.start("simulator", real_time_factor=1)
    world.start("planner")
    world.start("executor", uav__max_speed_mps=0.2)
    with opened(address_of(world)) as live:
        world.until(lambda: live.read("state.plan"))
        world.kill("planner")
        world.until(lambda: "The planner is not answering" in live.words)
    world.stops_cleanly()


def test_without_tornado_it_says_how_to_get_it(world, hide):
    hide("tornado")
    world.start("view", port=0)
    world.until(lambda: "needs Tornado" in world.log and "python3-tornado" in world.log)
    world.stops_cleanly()
