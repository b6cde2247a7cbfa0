"""Hosts one kind of node for many vehicles, which come and go while the graph runs."""

from __future__ import annotations

from collections.abc import Callable

from intersection.msg import Run

from drivermpc_ros.errors import InputError
from drivermpc_ros.ros.bringup.graph import FLEET_ROLES, RADIO, fleet_agents
from drivermpc_ros.ros.common.base import RunNode
from drivermpc_ros.ros.common.options import vehicle_namespace


class FleetNode(RunNode):
    """Its name says what it hosts: fleet_mpc, fleet_plant, fleet_hmi or fleet_radio."""

    def __init__(self, name: str, make_node: Callable[..., RunNode]) -> None:
        super().__init__(name)
        self._role = self.get_name().removeprefix("fleet_")
        if self._role not in (roles := (*FLEET_ROLES, RADIO)):
            raise InputError(f"name this node one of {', '.join(f'fleet_{role}' for role in roles)}")
        self._make_node = make_node
        self._vehicles = {spec.id for spec in fleet_agents(self.options, self.setup)}
        self._nodes: dict[int, RunNode] = {}
        if self._vehicles:  # The first node of a kind loads its kernels, which must not happen in mid-run.
            self._make(min(self._vehicles)).destroy_node()

    def waiting_for(self) -> str:
        if self.latest.phase == Run.PHASE_UNKNOWN:
            return "the referee"
        return next(filter(None, (node.waiting_for() for node in self._nodes.values())), "")

    def on_run(self, run: Run) -> None:
        if run.phase in (Run.PHASE_WAITING, Run.PHASE_RUNNING):
            wanted = self._vehicles.intersection(run.hosted)
            for vehicle in self._nodes.keys() - wanted:
                self._remove(vehicle)
            for vehicle in wanted - self._nodes.keys():
                self._nodes[vehicle] = self._make(vehicle)
                self.executor.add_node(self._nodes[vehicle])
        for node in self._nodes.values():
            node.hear(run)

    def close(self) -> None:
        for vehicle in list(self._nodes):
            self._remove(vehicle)

    def _make(self, vehicle: int) -> RunNode:
        # Services and logging would triple what the executor goes through at each wake-up.
        return self._make_node(
            self._role,
            host=self,
            namespace=self.root + vehicle_namespace(vehicle),
            use_global_arguments=False,
            start_parameter_services=False,
            enable_rosout=False,
        )

    def _remove(self, vehicle: int) -> None:
        node = self._nodes.pop(vehicle)
        node.close()
        self.executor.remove_node(node)
        node.destroy_node()
