"""What the page would be given of a closed loop."""

import time
from dataclasses import replace

from secure_uav.model.geometry import as_point
from secure_uav.view.snapshot import Snapshot, Zone


def snapshot_of(loop, **changes):
    executor, health = loop.executor, loop.executor.health()
    values = {"radio silent because": health.silence, "held up because": health.hindrance, "charge": str(health.charge)}
    zones = tuple(Zone("Your zone", shape) for shape in executor.zones.shapes)
    place = as_point(loop.airframe.position)
    return replace(
        Snapshot(loop.scenario, executor.status(), time.monotonic(), zones, place, executor=values), **changes
    )
