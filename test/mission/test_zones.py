import itertools

import pytest

from secure_uav import Airspace, Circle, InputError
from secure_uav.mission.zones import Notice, Zones

SMALL, LARGE = Circle((0, 0), 5), Circle((0, 0), 50)


def test_notices_may_come_again_and_in_any_order():
    notices = [Notice("a", 1, SMALL), Notice("a", 2, LARGE), Notice("b", 1, SMALL), Notice("b", 3, None)]
    for order in itertools.permutations(notices):
        zones = Zones(Airspace((SMALL,)))
        for notice in order * 2:
            zones.update([notice])
        assert zones.airspace.no_fly_zones == (SMALL, LARGE)


def test_a_zone_too_many_is_refused_and_the_others_stand():
    zones = Zones(Airspace((SMALL,) * 199))
    with pytest.raises(InputError, match="'b' was refused"):
        zones.update([Notice("a", 1, SMALL), Notice("b", 1, SMALL), Notice("a", 2, LARGE)])
    assert zones.shapes == (LARGE,)
