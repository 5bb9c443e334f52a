"""Every event in every phase, and every fault, against tables that are written out here a second time."""

from dataclasses import replace

import numpy as np
import pytest

from secure_uav import Antenna, Circle
from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.execution.states import RESPONSES, Event, Fault, FlightResponse, MissionProgress, Phase
from secure_uav.mission.execution.vehicle_io import Control
from secure_uav.mission.status import MissionState, Outcome
from secure_uav.mission.tracking.tracker import Report
from secure_uav.mission.zones import Notice
from support.flights import fly_for, fly_to_full_speed_and_sending

PHASES = dict(zip(("idle", "serve", "serve|", "return", "return|", "home", "land", "done"), Phase, strict=True))

# The next phase; a bar is a pause, a dot ignores the event, and ! gives up the plan. Then the outcome that is set:
# * keeps the old one instead, + is OUT_OF_TIME, and ? applies only if nothing had gone amiss.
TABLE = """
                     idle     serve    serve|   return    return|   home    land    done
RUN                  serve    .        .        .         .         .       .       serve    NONE
CANCEL               .        idle!    idle!    idle!     idle!     .       .       .        CANCELED
PAUSE                .        serve|!  serve|!  return|!  return|!  .       .       .        -
RESUME               .        serve    serve    return    return    home    .       .        -
RECALL               return!  return!  return!  return    return    home*   .       return!  RECALLED
NEW_REQUEST          .        .        .        serve     serve|    home?+  land?+  serve    NONE
ALL_SERVED           .        return   return|  .         .         .       .       .        -
PATIENCE_OVER        .        return   .        .         .         .       .       .        OUT_OF_PATIENCE
NOTHING_FITS_TIME    .        return   .        .         .         .       .       .        OUT_OF_TIME
NOTHING_FITS_CHARGE  .        return   .        .         .         .       .       .        LOW_BATTERY
RECEIPTS_STOPPED     .        return   .        .         .         .       .       .        NO_RECEIPTS
KEYS_MISSING         .        return   .        .         .         .       .       .        NO_KEY
TIME_UP              home     home     home     home*     home*     .       .       .        OUT_OF_TIME
BATTERY_LOW          home     home     home     home*     home*     .       .       .        LOW_BATTERY
LEDGER_LOST          home!    home!    home!    home!     home!     home!   .       home!    LEDGER_LOST
ARRIVED              .        land     .        land      .         land    .       .        -
DIVERTED             .        .        .        .         .         .       land?   .        END_BLOCKED
TAKEN_OVER           .        .        .        .         .         .       return  .        -
DOWN                 .        .        .        done      done      done    done    .        -
FORCED_DOWN          .        done     done     done      done      done    .       .        LANDED_EARLY
"""
OTHER_OUTCOMES = {"*": "-", "+": "OUT_OF_TIME"}
ROWS = {Event[name]: cells for name, *cells in map(str.split, TABLE.splitlines()[2:])}


@pytest.mark.parametrize("earlier", [Outcome.NONE, Outcome.OUT_OF_PATIENCE])
@pytest.mark.parametrize("event", Event)
def test_each_event_in_each_phase(event, earlier):
    *cells, usual = ROWS[event]
    for phase, cell in zip(Phase, cells, strict=True):
        before = MissionProgress(phase, earlier)
        transition = before.transition_for(event)
        if cell == "." or ("?" in cell and earlier):
            assert transition is None, phase
            continue
        outcome = OTHER_OUTCOMES.get(cell[-1], usual)
        expected = MissionProgress(PHASES[cell.rstrip("!*+?")], before.outcome if outcome == "-" else Outcome[outcome])
        assert (before.after(transition), transition.stops) == (expected, "!" in cell), phase


@pytest.mark.parametrize("outcome", [Outcome.CANCELED, Outcome.RECALLED, Outcome.LEDGER_LOST])
def test_a_request_does_not_undo_a_persons_command(outcome):
    assert [phase for phase in Phase if MissionProgress(phase, outcome).transition_for(Event.NEW_REQUEST)] == []


def test_what_others_are_told():
    def published_state(control, has_started):
        return [MissionProgress(phase).published_state(control, has_started=has_started).words for phase in Phase]

    under_way = ["serving", "paused", "returning", "paused", "returning", "landing"]
    assert published_state(Control.MISSION, True) == ["idle", *under_way, "finished"]
    assert published_state(Control.PILOT, True) == ["idle", *["piloted"] * 6, "finished"]
    assert published_state(Control.GROUNDED, False)[1] == MissionState.TAKING_OFF.words


def sensing(change):
    def cause(loop):
        sense = loop.sense
        loop.sense = lambda: change(sense())

    return cause


def configured(settings=None, **uav):
    return lambda loop: loop.executor.configure(
        replace(loop.scenario.uav, **uav), loop.scenario.radio, settings or ExecutorSettings()
    )


def bad_report(loop):
    loop.executor.eavesdroppers.update(loop.now_s, loop.now_s, [Report("spy", loop.now_s, (np.nan, 0))])


def lifted(loop):
    configured(altitude_m=loop.scenario.uav.altitude_m + 9)(loop)


def stuck(loop):
    loop.airframe.velocity, loop.airframe.max_speed_mps = loop.airframe.velocity / 2, 1.0


def zone_ahead(loop):
    ahead = loop.plans[-1].sample(loop.now_s + 3)[0]
    loop.executor.zones.update([Notice("crane", 1, Circle(tuple(ahead), 3))])


def leaning(**changes):
    def cause(loop):
        radio = replace(loop.scenario.radio, antenna=Antenna(((0, 0),), 60))
        loop.executor.configure(loop.scenario.uav, radio, ExecutorSettings())
        loop.planner.site = replace(loop.planner.site, radio=radio)
        sensing(lambda v: replace(v, odometry=replace(v.odometry, lean_deg=61, **changes)))(loop)

    return cause


NAN_POSITION = {"position": np.full(3, np.nan)}
FAULTS = {
    # The cause, whether the radio is silent, and the seconds between which the plan is given up.
    Fault.NO_POSITION: (sensing(lambda v: replace(v, odometry=replace(v.odometry, **NAN_POSITION))), True, (0, 0.02)),
    Fault.POSITION_IN_DOUBT: (sensing(lambda v: replace(v, odometry=replace(v.odometry, doubt="?"))), True, (1, 1.1)),
    Fault.HEIGHT_IN_DOUBT: (configured(ExecutorSettings(altitude_uncertainty_m=3)), True, (1, 1.1)),
    Fault.EAVESDROPPERS_IN_DOUBT: (bad_report, True, (1, 1.1)),
    Fault.NOT_IN_CONTROL: (sensing(lambda v: replace(v, control=Control.PILOT)), True, (0, 0.02)),
    Fault.OFF_ALTITUDE: (lifted, True, None),
    Fault.LEANS_AT_REST: (leaning(velocity=np.zeros(3)), True, (0.02, 1.1)),
    Fault.LEANS: (leaning(), True, None),
    Fault.PLAN_TOO_FAST: (configured(max_speed_mps=7), False, (0, 0.02)),
    Fault.ZONE_AHEAD: (zone_ahead, False, (0, 0.02)),
    Fault.OFF_PATH: (stuck, False, (0.2, 1.5)),
}


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("fault", Fault)
def test_each_fault_in_flight(loop, fault):
    cause, is_silent, stops_within = FAULTS[fault]
    fly_to_full_speed_and_sending(loop)
    fly_for(loop, 0.3)  # away from the edge of secrecy, where any jolt silences the radio
    cause(loop)
    sent, stopped_s = 0, None
    for step in range(1, 76):
        sent += fly_for(loop, 0.02)
        if stopped_s is None and loop.executor.status().plan is None:
            stopped_s = step * 0.02
    assert sent == (0 if is_silent else 75)
    assert stops_within[0] <= stopped_s <= stops_within[1] if stops_within else stopped_s is None
    assert (RESPONSES[fault].is_silent, RESPONSES[fault].flight is FlightResponse.FLY_ON) == (
        is_silent,
        not stops_within,
    )
