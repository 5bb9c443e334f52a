"""Seeded random scenarios, for the benchmarks and the property tests."""

import math
from dataclasses import replace

import numpy as np

from secure_uav import Airspace, Circle, Eavesdropper, EavesdropperArea, Fading, Polygon, Radio, Scenario, Uav, User
from secure_uav.model.scenario import Simulation

RADIO = Radio(bandwidth_hz=1e7, tx_power_dbm=30, reference_gain_db=-60, noise_dbm=-110)
_U_SHAPE = np.array([(-1, -1), (1, -1), (1, 1), (0.6, 1), (0.6, -0.6), (-0.6, -0.6), (-0.6, 1), (-1, 1)])


def random_scenario(seed, side_m=400.0, most_users=7):
    """Any mix of the fields that planning knows."""
    rng = np.random.default_rng(seed)

    def point():
        return tuple(rng.uniform(0, side_m, 2).round(1).tolist())

    start, end = point(), ["start", "start", "free", point()][rng.integers(4)]
    uav = Uav(
        start,
        altitude_m=float(rng.choice([30, 50, 100])),
        max_speed_mps=float(rng.choice([8, 12, 25])),
        end=end,
        start_velocity_mps=tuple((rng.uniform(-5, 5, 2) * rng.integers(2)).tolist()),
        max_acceleration_mps2=[None, 2.0, 3.0, 6.0][rng.integers(4)],
        uncertainty_m=float(rng.integers(2)),
    )
    users = tuple(
        User(f"u{k}", point(), float(rng.choice([1e5, 5e6, 1.5e7, 3e7])), float(rng.choice([0, 2, 5])))
        for k in range(rng.integers(1, most_users + 1))
    )
    eves = tuple(Eavesdropper(f"e{k}", point(), float(rng.choice([0, 10]))) for k in range(rng.integers(4)))

    zones, ends = [], np.array([start, uav.end_point or start])
    for _ in range(rng.integers(4) * rng.integers(2)):
        size, (cos, sin) = rng.uniform(0.04, 0.15) * side_m, np.cos(rng.uniform(0, 7) - np.array([0, np.pi / 2]))
        corners = size * _U_SHAPE @ [[cos, sin], [-sin, cos]] + point()
        zone = Circle(point(), size) if rng.integers(2) else Polygon(tuple(map(tuple, corners.tolist())))
        if zone.depth(ends).max() < -25:
            zones.append(zone)
    low, high = -30.0, side_m + 30
    fence = Polygon(((low, low), (high, low), (high, high), (low, high))) if rng.integers(3) == 0 else None
    return Scenario(0.5, uav, RADIO, users, eves, Airspace(tuple(zones), fence))


def usual_scenario(seed):
    """Like the `basic_*` scenarios for an even seed, and like the `field_*` ones for an odd one."""
    rng, is_basic = np.random.default_rng([seed, 8]), seed % 2 == 0
    count = int(rng.choice([2, 3, 4, 5, 6, 8, 10, 12, 20]))
    side_m = (rng.uniform(300, 420) if is_basic else rng.uniform(130, 190)) * count**0.5

    def point():
        return tuple(rng.uniform(0, side_m, 2).round(1).tolist())

    blur_m, eve_count = (0.0, 1) if is_basic else (float(rng.choice([0, 2, 4])), 1 + min(count // 4, 3))
    eves = tuple(Eavesdropper(f"e{k}", point(), 5 * blur_m) for k in range(eve_count))
    places = (place for place in iter(point, None) if all(math.dist(place, eve.position) > 50 for eve in eves))
    sizes = np.full(count, 10) if is_basic else rng.integers(5, 40, count)
    users = tuple(User(f"u{k}", next(places), float(size * 2**20), blur_m) for k, size in enumerate(sizes))
    end = ["start", "start", "free", point()][rng.integers(4)]
    uav = Uav(point(), 100.0, 50.0) if is_basic else Uav(point(), 50.0, 12.0, end, max_acceleration_mps2=3.0)
    return Scenario(0.5, uav, RADIO, users, eves)


def random_crowd(seed, users):
    """A field with many users, and an eavesdropper for every tenth."""
    rng, side_m = np.random.default_rng([seed, 6]), 175 * users**0.5

    def point():
        return tuple(rng.uniform(0, side_m, 2).round(1).tolist())

    eves = tuple(Eavesdropper(f"e{k}", point(), 10.0) for k in range(1 + users // 10))
    places = (place for place in iter(point, None) if all(math.dist(place, eve.position) > 45 for eve in eves))
    crowd = tuple(User(f"u{k}", next(places), float(rng.integers(5, 21) * 2**20), 2.0) for k in range(users))
    end = ["start", "free", point()][seed % 3]
    return Scenario(
        0.5, Uav(point(), 50.0, 12.0, end, max_acceleration_mps2=3.0, max_flight_time_s=1e5), RADIO, crowd, eves
    )


def random_map(seed, zones=10, corners=2000, roughness=0.04, users=10):
    """A field with zones as a map has them, whose edges wind at every scale. Some users stand inside them."""
    rng, field = np.random.default_rng([seed, 7]), random_crowd(seed, users)
    side_m, angles, shapes = 175 * users**0.5, np.linspace(0, 2 * np.pi, corners, endpoint=False), []
    scenario = field.mapped(lambda point: (2.5 * point[0], 2.5 * point[1]))
    ends, waves = (
        np.array([scenario.uav.start, scenario.uav.end_point or scenario.uav.start]),
        np.arange(2, corners // 2),
    )
    while len(shapes) < zones:
        ripples = np.fft.irfft(np.r_[0, 0, np.exp(2j * np.pi * rng.random(len(waves))) / waves], corners)
        radii = rng.uniform(0.3, 0.6) * side_m / zones**0.5 * np.exp(3 * roughness * corners * ripples)
        outline = rng.uniform(0, 2.5 * side_m, 2) + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        if (shape := Polygon(tuple(map(tuple, outline.round(2).tolist())))).depth(ends).max() < -25:
            shapes.append(shape)
    return replace(scenario, airspace=Airspace(tuple(shapes)))


def with_random_link(scenario, seed, side_m=400.0):
    """Any mix of gains, heights, areas, collusion, fading and a lossy radio, at any of three altitudes."""
    rng = np.random.default_rng([seed, 3])

    def pick(*options):
        return options[rng.integers(len(options))]

    def shape(centre, size, corners):
        if rng.integers(3) == 0:
            return Circle(tuple(centre.tolist()), size)
        return Polygon(tuple(map(tuple, (centre + size * corners).tolist())))

    angles = np.linspace(0, 2 * np.pi, pick(4, 7, 150), endpoint=False) + rng.uniform(0, 7)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    areas = (
        EavesdropperArea(
            "hotel", shape(rng.uniform(0, side_m, 2), rng.uniform(10, 40), _U_SHAPE), height_m=pick(0, 15)
        ),
        EavesdropperArea("public", outside=shape(np.full(2, side_m / 2), 0.9 * side_m, ring), gain_db=pick(0, 3)),
    )
    fading, receipts = pick(None, Fading(pick(12, 15, 20), 1e-3, pick(0.02, 0.1))), pick(False, True)
    return replace(
        scenario,
        uav=replace(scenario.uav, altitude_m=pick(20.0, 30.0, 50.0)),
        radio=replace(scenario.radio, fading=fading, receipts=receipts),
        users=tuple(replace(user, gain_db=pick(-2, -1, 0, 3), height_m=pick(0, 0, 10)) for user in scenario.users),
        eavesdroppers=tuple(
            replace(eve, gain_db=pick(0, 3, 6), height_m=pick(0, 0, 20, 35)) for eve in scenario.eavesdroppers
        ),
        eavesdropper_areas=tuple(area for area in areas if rng.integers(2)),
        collusion=pick(False, True),
        simulation=replace(scenario.simulation, radio_loss=pick(0, 0.1, 0.25) * receipts),
    )


def with_random_velocities(scenario, seed):
    """Some stand, some walk, and some drive at up to 70% of the UAV's speed."""
    rng = np.random.default_rng([seed, 4])

    def moving(party):
        speed_mps = [0, 1.5, rng.uniform(0.2, 0.7) * scenario.uav.max_speed_mps][rng.integers(3)]
        return replace(party, velocity_mps=tuple((speed_mps * heading(rng)).tolist()))

    users, eves = (tuple(map(moving, parties)) for parties in (scenario.users, scenario.eavesdroppers))
    return replace(scenario, users=users, eavesdroppers=eves)


def heading(rng):
    angle = rng.uniform(0, 2 * np.pi)
    return np.array([np.cos(angle), np.sin(angle)])


def random_traffic(seed):
    """Cars, convoys, patrols, and people who stop or turn round, all known only from their reports."""
    rng, users, tracks = np.random.default_rng([seed, 5]), [], {}
    speed_mps = float(rng.choice([12, 18, 25]))

    def track(start, velocity, legs):
        """Each leg lasts some seconds, and then multiplies the velocity by a complex number."""
        rows, velocity = [(0.0, *start.tolist())], complex(*velocity)
        for seconds, turn in [*legs, (1000, 0)]:
            t, x, y = rows[-1]
            rows.append((t + seconds, x + seconds * velocity.real, y + seconds * velocity.imag))
            velocity *= turn
        return tuple(rows)

    def add_user(start, velocity, legs=()):
        size, top_mps = float(rng.integers(5, 30) * 1e6), 1.03 * float(np.hypot(*velocity))
        users.append(User(f"u{len(users)}", tuple(start.tolist()), size, 2.0, top_mps))
        tracks[users[-1].id] = track(start, velocity, legs)

    eves = [Eavesdropper("e0", tuple(rng.uniform(-300, 300, 2).tolist()), 10.0)]
    for kind in rng.choice(["car", "convoy", "walker", "turner", "patrolled"], rng.integers(1, 5)):
        start, way, driving_mps = rng.uniform(-300, 300, 2), heading(rng), rng.uniform(0.2, 0.55) * speed_mps
        if kind == "convoy":
            for place in range(rng.integers(2, 5)):
                add_user(start - 40 * place * way, driving_mps * way)
        elif kind == "patrolled":
            add_user(start, np.zeros(2))
            pace_mps, lap_s = rng.uniform(1.5, 4), rng.uniform(30, 70)
            post = start - pace_mps * lap_s / 2 * way + rng.uniform(0, 40) * heading(rng)
            legs = [(lap_s, -1)] * 40
            if rng.integers(2):  # round the user, in ten sides
                post = start + pace_mps * lap_s / 6.2 * np.array([way[1], -way[0]]) - pace_mps * lap_s / 20 * way
                legs = [(lap_s / 10, np.exp(0.2j * np.pi))] * 300
            eves.append(Eavesdropper(f"e{len(eves)}", tuple(post.tolist()), 10.0, 1.03 * pace_mps))
            tracks[eves[-1].id] = track(post, pace_mps * way, legs)
        else:
            legs = [(rng.uniform(10, 50), rng.choice([-1, 1j, -1j, 0])) for _ in range(3 * (kind == "turner"))]
            add_user(start, (1.4 if kind == "walker" else driving_mps) * way, legs)
    uav = Uav((0.0, 0.0), 50.0, speed_mps, max_acceleration_mps2=3.0, max_flight_time_s=900.0, uncertainty_m=1.0)
    period_s, delay_s = [(0.2, 0.0), (1.0, 0.2), (1.0, 0.2), (3.0, 1.5)][rng.integers(4)]
    simulation = Simulation(period_s, delay_s, seed=seed, tracks=tracks)
    return Scenario(0.5, uav, RADIO, tuple(users), tuple(eves), simulation=simulation)


def random_mission(seed):
    """A field mission in which parties move for up to a minute, some requests come late, and the wind blows.

    Every other one has a random link.
    """
    rng, base = np.random.default_rng([seed, 1]), random_scenario(seed, most_users=5)
    uav = replace(base.uav, altitude_m=50.0, max_speed_mps=12.0, max_acceleration_mps2=3.0, uncertainty_m=1.0)
    users = tuple(replace(user, max_speed_mps=float(rng.choice([0, 1.5]))) for user in base.users)
    eves = tuple(
        Eavesdropper(f"e{k}", tuple(rng.uniform(0, 400, 2).tolist()), 10.0, float(rng.choice([2.5, 2.5, 8, 15])))
        for k in range(rng.integers(1, 4))
    )
    tracks = {}
    for party in (*users, *eves):
        rows = [(0.0, *party.position)]
        for _ in range(rng.integers(1, 4) if party.max_speed_mps else 0):
            # An eavesdropper heads for a user as often as not.
            stalks = party in eves and rng.integers(2)
            way = (np.array(users[rng.integers(len(users))].position) if stalks else rng.uniform(0, 400, 2)) - rows[-1][
                1:
            ]
            seconds = rng.uniform(8, 20)
            way *= min(1, 0.95 * party.max_speed_mps * seconds / (np.linalg.norm(way) + 1e-9))
            rows.append((rows[-1][0] + seconds, *(rows[-1][1:] + way).tolist()))
        tracks[party.id] = tuple(rows)
    simulation = Simulation(
        report_period_s=float(rng.choice([0.2, 0.5, 1.0])),
        report_delay_s=float(rng.choice([0, 0.2])),
        wind_mps=tuple(rng.uniform(-4, 4, 2).tolist()),
        seed=seed,
        tracks=tracks,
        request_times_s={user.id: rng.uniform(5, 40) for user in users if rng.integers(4) == 0},
    )
    mission = replace(base, uav=uav, users=users, eavesdroppers=eves, simulation=simulation)
    return with_random_link(mission, seed) if seed % 2 else mission
