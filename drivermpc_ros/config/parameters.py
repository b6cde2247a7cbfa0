"""Settings for a whole run, as a ROS 2 parameter file gives them."""

from __future__ import annotations

from dataclasses import dataclass, field

from drivermpc_ros.config.settings import Settings


@dataclass(frozen=True)
class Parameters:
    """The settings of all vehicles, and of those that the file names apart."""

    shared: Settings = field(default_factory=Settings)
    vehicles: dict[int, Settings] = field(default_factory=dict)

    def for_vehicle(self, vehicle: int) -> Settings:
        return self.vehicles.get(vehicle, self.shared)
