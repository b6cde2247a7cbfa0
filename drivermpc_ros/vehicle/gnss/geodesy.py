"""Between WGS 84 and a junction's coordinates."""

from __future__ import annotations

from cmath import rect

from pyproj import Transformer
from pyproj.exceptions import ProjError

from drivermpc_ros.errors import InputError
from drivermpc_ros.road.junction import Georeference


class Projection:
    def __init__(self, reference: Georeference) -> None:
        try:
            self._transformer = Transformer.from_crs("EPSG:4326", reference.crs, always_xy=True)
        except ProjError as error:
            raise InputError(f"the junction's projection {reference.crs!r} is unusable: {error}") from error
        self._centre = complex(*reference.centre)
        self._turn = rect(1.0, reference.rotation)

    def to_junction(self, latitude: float, longitude: float) -> tuple[float, float]:
        """x and y, which are not finite for a place that the projection does not reach."""
        point = (complex(*self._transformer.transform(longitude, latitude)) - self._centre) / self._turn
        return point.real, point.imag

    def to_globe(self, x: float, y: float) -> tuple[float, float]:
        """Latitude and longitude."""
        point = self._centre + complex(x, y) * self._turn
        longitude, latitude = self._transformer.transform(point.real, point.imag, direction="INVERSE")
        return latitude, longitude
