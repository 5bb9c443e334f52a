"""The tie between the local frame and the Earth."""

from dataclasses import dataclass

import pymap3d

from secure_uav.model.checks import check_range
from secure_uav.model.geometry import Point


@dataclass(frozen=True)
class Origin:
    """The WGS 84 latitude and longitude of the local point (0, 0)."""

    latitude_deg: float
    longitude_deg: float

    def __post_init__(self) -> None:
        check_range("latitude_deg", self.latitude_deg, -90, 90)
        check_range("longitude_deg", self.longitude_deg, -180, 180)

    def to_local(self, latitude_deg: float, longitude_deg: float) -> Point:
        """A latitude and a longitude as metres east and north of the origin."""
        east, north, _ = pymap3d.geodetic2enu(latitude_deg, longitude_deg, 0, self.latitude_deg, self.longitude_deg, 0)
        return float(east), float(north)

    def to_geodetic(self, point: Point) -> tuple[float, float]:
        """A local point as a latitude and a longitude, in degrees."""
        latitude, longitude, _ = pymap3d.enu2geodetic(*point, 0, self.latitude_deg, self.longitude_deg, 0)
        return float(latitude), float(longitude)
