import csv
import math
from dataclasses import replace

import numpy as np
import pytest

from secure_uav import Airspace, Circle, InputError
from secure_uav.files.flight_log_file import load_flight_log, save_flight_log
from secure_uav.model.flight_log import FlightRecorder
from secure_uav.model.scenario import LateZone, Outages, Simulation
from secure_uav.simulation.audit import audit
from support.scenarios import scene, with_uav

SCENARIO = scene([(0, 0)], [(100, 0)], size_bytes=1e6)
# By hand: 80 dB at 1 m is an snr of 40,000 for the user at 50 m, and of 8,000 for the eavesdropper at 112 m.
OWN, OVERHEARD = 1e7 * math.log2(40_001), 1e7 * math.log2(8_001)


def hover_log(codeword=OWN, redundancy=OVERHEARD, user="u0", until_s=13.0):
    recorder = FlightRecorder()
    for time_s in (10.0, until_s):
        recorder.add_position(time_s, np.array([0, 0, 50.0]))
    recorder.add_command(11.0, 12.0, user, codeword, redundancy)
    recorder.set_piloted(12.5, piloted=True)
    return recorder.log(start_s=10.5)


def test_rows_are_close_together_and_a_command_lapses():
    log = hover_log()
    assert (log.times_s[0], log.times_s[-1]) == (-0.5, 2.5)
    assert np.diff(log.times_s).max() <= 0.05
    assert [user is not None for user in log.users] == ((log.times_s >= 0.5) & (log.times_s < 1.5)).tolist()
    assert (log.piloted == (log.times_s >= 2)).all()


def test_the_audit_counts_exact_rates():
    found = audit(SCENARIO, hover_log())
    assert found.delivered["u0"][-1] == pytest.approx((OWN - OVERHEARD) / 8)
    assert (found.violations, found.incomplete) == ((), ())


def test_the_audit_finds_a_leak_an_undecodable_rate_and_a_trespass():
    assert audit(SCENARIO, hover_log(redundancy=0.999 * OVERHEARD)).leaked_s == pytest.approx(1)
    assert audit(SCENARIO, hover_log(codeword=1.001 * OWN)).incomplete == ("u0",)
    (trespass,) = audit(replace(SCENARIO, airspace=Airspace((Circle((1, 0), 5),))), hover_log()).violations
    assert trespass == "flies inside no_fly_zones[0]"
    assert "from uav.end" in audit(with_uav(SCENARIO, end=(3, 0)), hover_log()).violations[0]


@pytest.mark.parametrize(
    ("allowed", "forbidden", "words"),
    [
        ({"battery_s": 2.6}, {"battery_s": 2.4}, "its battery"),
        ({"late_zones": (LateZone(3, Circle((0, 0), 5)),)}, {"late_zones": (LateZone(2, Circle((0, 0), 5)),)}, "zones"),
        ({"outages": Outages(odometry=((0.6, 9),))}, {"outages": Outages(odometry=((0.1, 9),))}, "no odometry"),
    ],
)
def test_the_audit_holds_a_flight_to_the_simulated_world(allowed, forbidden, words):
    assert audit(replace(SCENARIO, simulation=Simulation(**allowed)), hover_log()).violations == ()
    assert words in audit(replace(SCENARIO, simulation=Simulation(**forbidden)), hover_log()).violations[0]


def test_the_audit_finds_a_flight_too_long_or_too_fast_for_the_air():
    assert "max_flight_time_s" in audit(with_uav(SCENARIO, max_flight_time_s=2), hover_log()).violations[0]
    windy = replace(SCENARIO, simulation=Simulation(wind_mps=(9, 0), max_airspeed_mps=8))
    assert "through the air at 9.0 m/s" in audit(windy, hover_log(until_s=30)).violations[0]


@pytest.mark.parametrize(
    ("user", "prefix"),
    [("u0", ""), ('Zoë, "the" first', ""), ("-5", ""), *((user, "'") for user in ("=1+1", "'=1", "@x", "-A1", "+cmd"))],
)
def test_a_log_comes_back_from_its_file_and_holds_no_formula(tmp_path, user, prefix):
    save_flight_log(hover_log(user=user), tmp_path / "log.csv")
    assert load_flight_log(tmp_path / "log.csv").users == hover_log(user=user).users
    rows = csv.DictReader((tmp_path / "log.csv").read_text("utf-8").splitlines())
    assert {row["user"] for row in rows} == {"", prefix + user}


def test_a_log_of_the_first_format_opens(tmp_path):
    (tmp_path / "log.csv").write_text(
        "t_s,x_m,y_m,z_m,user,codeword_bps,redundancy_bps,piloted\n-1.5,1,2,3,u1,9e7,4e7,1\n"
    )
    log = load_flight_log(tmp_path / "log.csv")
    assert (log.times_s[0], *log.positions[0], log.users[0]) == (-1.5, 1, 2, 3, "u1")
    assert (log.codeword_bps[0], log.redundancy_bps[0], log.piloted[0]) == (9e7, 4e7, True)


@pytest.mark.parametrize(
    ("rows", "words"),
    [("", "needs rows"), ("0,1,2,3,,0,0\n1,1", "line 3: y_m"), ("1,1,2,3,,0,0\n0,1,2,3,,0,0", "goes back")],
)
def test_a_damaged_log_is_refused_by_line(tmp_path, rows, words):
    (tmp_path / "log.csv").write_text("t_s,x_m,y_m,z_m,user,codeword_bps,redundancy_bps\n" + rows)
    with pytest.raises(InputError, match=words):
        load_flight_log(tmp_path / "log.csv")


@pytest.mark.parametrize(
    ("arrivals", "lost"),
    [
        ([], [0, 0, 0, 0]),
        ([(1, 100), (2, 100), (4, 250)], [0, 1, 0.25, 0.25]),
        ([(2, 100), (3, 300)], [0, 0, 0, 1]),
        ([(2, 1e9), (4, 200)], [0.5] * 4),
    ],
    ids=["no receipts", "spread", "late, then none", "a boast"],
)
def test_what_was_lost_follows_from_what_arrived(arrivals, lost, tmp_path):
    recorder = FlightRecorder()
    for second in range(5):
        recorder.add_position(second, np.zeros(3))
        recorder.add_command(second, second + (second < 4), "u0", 1000, 200, "a")
    for stamp_s, total in arrivals:
        recorder.add_arrival(stamp_s, "u0", "a", total)
    save_flight_log(recorder.log(0), tmp_path / "f.csv")
    log = load_flight_log(tmp_path / "f.csv")
    assert np.interp([0.5, 1.5, 2.5, 3.5], log.times_s, log.lost) == pytest.approx(lost)
