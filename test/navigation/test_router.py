import numpy as np
import pytest
import shapely

from secure_uav.navigation.router import RegionRouter


@pytest.mark.parametrize("side_m", [20, 2000])
def test_every_point_that_is_reached_has_a_route_even_at_the_very_edge_of_a_zone(side_m):
    """A search for a hover point goes as near to a zone as it may."""
    region = shapely.box(-side_m, -side_m, side_m, side_m).buffer(50) - shapely.box(0, -side_m, side_m, side_m)
    router, start = RegionRouter(region, np.array([-10.0, 0])), np.array([-10.0, 0])
    behind = np.column_stack([side_m + np.geomspace(1e-7, 1, 200), np.zeros(200)])
    points = behind[router.reaches(behind)][:20]
    around_m = np.hypot(10, side_m) + 2 * side_m
    assert router.distances(np.vstack([start, points]))[0, 1:] == pytest.approx(around_m, abs=0.5)
