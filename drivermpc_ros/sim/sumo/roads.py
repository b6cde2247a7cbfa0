"""One edge of the network that is written for SUMO."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivermpc_ros.road.crosswalks import Crosswalk


class Road(NamedTuple):
    """`middle` is the line of its lanes' middle, as x + iy in the direction of travel."""

    id: str
    leads_in: bool
    middle: NDArray[np.complex128]
    lanes: int
    lane_width: float
    length: float
    limit: float
    is_major: bool
    keeps_left: bool

    @property
    def width(self) -> float:
        return self.lanes * self.lane_width

    @property
    def far(self) -> complex:
        return complex(self.middle[0 if self.leads_in else -1])

    def border(self, outward: float) -> NDArray[np.complex128]:
        """The line that lies so many metres from its inner edge, towards the kerb."""
        kerb = np.exp(1j * np.angle(np.gradient(self.middle))) * (1j if self.keeps_left else -1j)
        return np.asarray(self.middle + (outward - self.width / 2) * kerb)

    def mouth(self, outward: float) -> complex:
        """That line's end at the junction."""
        return complex(self.border(outward)[-1 if self.leads_in else 0])

    def passes(self, crosswalk: Crosswalk) -> bool:
        """The crosswalk lies across it, and is nearer to its mouth than the junction's centre is."""
        point, centre = crosswalk.local(self.mouth(self.width / 2)), crosswalk.local(0j)
        return 0 < point.real < crosswalk.length and abs(point.imag) < abs(point.imag - centre.imag)
