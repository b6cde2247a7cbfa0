"""The scenario file: the junction, the vehicles and their emulated drivers."""

from __future__ import annotations

from math import inf
from pathlib import Path
from typing import Literal

from pydantic import field_validator, model_validator

from drivermpc_ros.config.body import length_key, width_key
from drivermpc_ros.config.fields import KeyProblem, PluginName, Section, key
from drivermpc_ros.config.intersection import Intersection, arm_name
from drivermpc_ros.config.perception import Perception
from drivermpc_ros.config.radio import RadioLink
from drivermpc_ros.messages import MAX_ID

Turn = Literal["straight", "left", "right"]
Part = Literal["state", "frozen", "controller", "restart", "radio", "display"]

MAX_AGENTS = 200
_NOT_ON_BOARD = ("priority", "cam_only", "nominal_driver", "vehicle", "manual")
MAX_RATE = 3600.0
"""Vehicles per hour on one arm: twice what a lane carries."""


class NominalDriver(Section):
    """The one driver that `baseline` assumes."""

    gain: float = key(..., "1/s", "Acceleration asked per m/s of speed error.", gt=0.0, le=5.0)
    delay: float = key(..., "s", "Reaction time.", ge=0.0, le=5.0)


class Reaction(Section):
    """How an emulated driver follows the advice."""

    gain: float = key(0.85, "1/s", "Acceleration asked per m/s of speed error.", gt=0.0, le=5.0)
    delay: float = key(1.0, "s", "Reaction time.", ge=0.0, le=5.0)
    offset: float = key(0.0, "m/s", "Lasting offset from the advice.", ge=-5.0, le=5.0)


class DriverChange(Reaction):
    """The driver from a later time on."""

    at: float = key(..., "s", "When the driver changes.", ge=0.0)


class Driver(Reaction):
    """The emulated person. No controller reads this."""

    model: PluginName = key(
        "paper", "", "A kind of driver, or a plug-in. `paper` reads the other keys, the rest `traits`."
    )
    traits: dict[str, float] = key({}, "", "Figures that another model reads, by name.")
    dead_band: float = key(0.0, "m/s", "Smaller speed errors draw no reaction.", ge=0.0, le=5.0)
    offset_drift: float = key(0.0, "m/s²", "Rate at which the offset drifts.", ge=-1.0, le=1.0)
    ignores_advice: bool = key(False, "", "Holds the start speed.")
    holds_when_blank: bool = key(False, "", "Holds the speed at a blank display, and does not look.")
    change: DriverChange | None = None

    def __hash__(self) -> int:
        return hash(tuple(frozenset(value.items()) if name == "traits" else value for name, value in self))


class Sensor(Section):
    """The emulated measurements. Exact by default."""

    speed_noise: float = key(0.0, "m/s", "Standard deviation.", ge=0.0, le=2.0)
    acceleration_noise: float = key(0.0, "m/s²", "Standard deviation.", ge=0.0, le=5.0)
    position_noise: float = key(0.0, "m", "Standard deviation.", ge=0.0, le=10.0)
    speed_resolution: float = key(0.0, "m/s", "The speed is rounded to this.", ge=0.0, le=2.0)
    speed_rate: float | None = key(None, "Hz", "The speed is held between readings.", ge=1.0, le=1000.0)
    measures_acceleration: bool = key(True, "", "False gives speed alone.")
    dropouts: float = key(0.0, "1/min", "How often the readings stop for a while.", ge=0.0, le=60.0)
    freezes: float = key(
        0.0, "1/min", "How often they keep their last values, under new stamps.", ge=0.0, le=60.0
    )
    jumps: float = key(
        0.0, "1/min", "How often the position is off, beyond its stated uncertainty.", ge=0.0, le=60.0
    )
    jump_size: float = key(5.0, "m", "Each jump is uniform within this, either way.", ge=0.0, le=1000.0)
    fault_time: float = key(
        1.0, "s", "Each of those faults lasts from a quarter of this to all of it.", gt=0.0, le=600.0
    )


class Drivetrain(Section):
    """The emulated car, where it differs from what the controller assumes. No controller reads this."""

    lag: float | None = key(None, "s", "Default: `mpc.drivetrain_lag`.", ge=0.01, le=3.0)
    max_acceleration: float | None = key(None, "m/s²", "Default: that of `limits`.", ge=0.2, le=15.0)
    min_acceleration: float | None = key(None, "m/s²", "Default: that of `limits`.", ge=-15.0, le=-1.0)


class Outage(Section):
    """One part of a car's on-board stack fails for a while."""

    of: Part = key(..., "", "What fails.")
    at: float = key(..., "s", "When it begins.", ge=0.0)
    lasts: float = key(..., "s", "For how long.", gt=0.0)


class OnBoard(Section):
    """Each car runs the on-board stack, from poses to the display and through signed datagrams."""

    stamp_jitter: float = key(0.0, "s", "A pose's stamp is wrong by up to this.", ge=0.0, le=1.0)
    late_steps: float = key(0.0, "", "Share of the control steps that end late.", ge=0.0, le=1.0)
    lateness: float = key(0.5, "s", "Such a step takes up to this long.", gt=0.0, le=60.0)
    skipped_steps: float = key(0.0, "", "Share of the control steps that are left out.", ge=0.0, le=1.0)


class AgentSpec(Section):
    """One vehicle."""

    id: int = key(..., "", "Unique number.", ge=1, le=MAX_ID)
    name: str = key("", "", "Label in pages and markers.", max_length=80)
    origin: str = key(..., "", "north, east, south or west, or an edge of the map.", alias="from")
    turn: Turn | None = key(None, "", "straight (the default), left or right.")
    to: str | None = key(None, "", "The arm or edge to leave by, in place of `turn`.")
    lane: int | None = key(
        None, "", "Approach lane, from 0 on the right; default: the first that fits.", ge=0
    )
    priority: int | None = key(
        None, "", "Lower goes first. Give it for all vehicles or for none.", ge=0, le=10**6
    )
    distance: float = key(..., "m", "From the vehicle's centre to the junction's.", ge=0.0, le=5000.0)
    speed: float = key(..., "m/s", "Start speed.", ge=0.0, le=45.0)
    set_speed: float | None = key(None, "m/s", "Wanted speed; default: the speed limit.", ge=2.0, le=45.0)
    length: float = length_key()
    width: float = width_key()
    enters_at: float = key(0.0, "s", "When the vehicle appears.", ge=0.0)
    radio_fails_at: float | None = key(None, "s", "From then on it neither sends nor hears.", ge=0.0)
    transmitter_fails_at: float | None = key(None, "s", "From then on it only hears. Needs `udp`.", ge=0.0)
    cam_only: bool = key(False, "", "It has no advice, and sends only CAMs. Needs `udp`.")
    equipped: bool = key(True, "", "False: it has no advice and sends no plans, so it must be seen.")
    outages: tuple[Outage, ...] = key((), "", "Each has `of`, `at` and `lasts`. Needs `on_board`.")
    driver: Driver = Driver()
    nominal_driver: NominalDriver | None = None
    sensor: Sensor = Sensor()
    drivetrain: Drivetrain = Drivetrain()
    profile: Path | None = key(None, "", "A saved driver profile, which `adaptive` starts from.")
    vehicle: Path | None = key(None, "", "A vehicle file: this agent is a real car, read from its CAN bus.")
    manual: bool = key(False, "", "Driven from the display page by keyboard or gamepad.")

    @field_validator("origin", "to")
    @classmethod
    def _compass(cls, name: str | None) -> str | None:
        return name and arm_name(name)

    @property
    def is_advised(self) -> bool:
        return self.equipped and not self.cam_only

    @property
    def sends_until(self) -> float:
        return min([inf, *(at for at in (self.radio_fails_at, self.transmitter_fails_at) if at is not None)])

    @model_validator(mode="after")
    def _one_kind(self) -> AgentSpec:
        if self.manual and self.vehicle is not None:
            raise KeyProblem("a real car cannot be driven from the display page", "manual")
        if not self.equipped and (self.manual or self.vehicle is not None):
            raise KeyProblem("a car without the system must be emulated", "equipped")
        return self


class Channel(RadioLink):
    """The link, and its emulated faults, which are drawn apart for each sender and receiver."""

    loss: float = key(0.0, "", "Share of plans lost.", ge=0.0, le=1.0)
    burst: float = key(
        1.0, "plans", "Mean length of a run of losses; 1 means independent losses.", ge=1.0, le=1e3
    )
    delay: float = key(0.0, "s", "Time on the way.", ge=0.0, le=10.0)
    jitter: float = key(0.0, "s", "Further delay, uniform from 0 to this.", ge=0.0, le=10.0)

    @property
    def is_perfect(self) -> bool:
        return not (self.loss or self.delay or self.jitter)


class Turns(Section):
    """Turning shares, scaled to the turns that an arm offers."""

    straight: float = key(0.6, "", "Share that goes straight.", ge=0.0, le=100.0)
    left: float = key(0.2, "", "Share that turns left.", ge=0.0, le=100.0)
    right: float = key(0.2, "", "Share that turns right.", ge=0.0, le=100.0)

    @model_validator(mode="after")
    def _some(self) -> Turns:
        if self.straight + self.left + self.right == 0:
            raise ValueError("at least one share must be above 0")
        return self


class Traffic(Section):
    """Random arrivals throughout `duration`, in place of a list of agents."""

    vehicles_per_hour: float | dict[str, float] = key(
        ..., "1/h", "One rate for each arm, or by arm: `{north: 200}`."
    )
    turns: Turns = Turns()
    drivers: PluginName = key("paper", "", "The drivers' model. With another, the cars differ too.")
    buses: float = key(0.0, "", "Share of 12 m buses.", ge=0.0, le=1.0)
    distance: float = key(250.0, "m", "Where vehicles appear.", ge=100.0, le=2000.0)
    equipped: float = key(1.0, "", "Share of vehicles with the system. SUMO drives the rest.", ge=0.0, le=1.0)
    rule_breakers: float = key(0.0, "", "Share of SUMO's drivers who give way to nobody.", ge=0.0, le=1.0)
    pedestrians_per_hour: float = key(0.0, "1/h", "Over all crosswalks together.", ge=0.0, le=MAX_RATE)

    @property
    def needs_sumo(self) -> bool:
        return self.equipped < 1.0 or self.pedestrians_per_hour > 0.0

    @field_validator("vehicles_per_hour")
    @classmethod
    def _rates(cls, rates: float | dict[str, float]) -> float | dict[str, float]:
        by_arm: dict[str, float] = {}
        for arm, rate in rates.items() if isinstance(rates, dict) else [("", rates)]:
            path = [arm] if arm else []
            if not 0 <= rate <= MAX_RATE:
                raise KeyProblem(f"{rate:g} is out of range: it must be from 0 to {MAX_RATE:g}", *path)
            if arm_name(arm) in by_arm:
                raise KeyProblem("the arm is repeated", *path)
            by_arm[arm_name(arm)] = rate
        return by_arm if isinstance(rates, dict) else rates


class Scenario(Section):
    """The world of one run."""

    format: Literal[1] = key(1, "", "Version of this format.")
    name: str = key("", "", "Title in pages; default: the file's name.", max_length=200)
    controller: PluginName = key("adaptive", "", "A preset or a plug-in, unless `--controller` is given.")
    seed: int = key(0, "", "Seed, unless `--seed` is given.", ge=0, le=2**63 - 1)
    duration: float = key(
        60.0,
        "s",
        "The run ends then, or once all have left; `traffic` arrives until then.",
        gt=0.0,
        le=86_400.0,
    )
    safety_distance: float = key(10.0, "m", "Least sum of distances to a collision point.", ge=0.0, le=50.0)
    intersection: Intersection = Intersection()
    v2v: Channel = Channel()
    perception: Perception = Perception()
    on_board: OnBoard | None = None
    agents: tuple[AgentSpec, ...] = key((), "", "The vehicles.", max_length=MAX_AGENTS)
    traffic: Traffic | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Scenario:
        if self.agents and self.traffic is not None:
            raise KeyProblem("give either `agents` or `traffic`, not both", "traffic")
        ranked = any(agent.priority is not None for agent in self.agents)
        ids: set[int] = set()
        holders: dict[int | None, int] = {}
        for i, agent in enumerate(self.agents):
            if agent.id in ids:
                raise KeyProblem(f"the id {agent.id} is repeated", "agents", i, "id")
            if ranked and agent.priority is None:
                raise KeyProblem("give a priority for all vehicles or for none", "agents", i, "priority")
            if ranked and agent.priority in holders:
                cause = (
                    f"the priority {agent.priority} is repeated: vehicle {holders[agent.priority]} has it too"
                )
                raise KeyProblem(cause, "agents", i, "priority")
            if agent.enters_at >= self.duration:
                raise KeyProblem(f"the run ends at {self.duration:g} s", "agents", i, "enters_at")
            ids.add(agent.id)
            holders[agent.priority] = agent.id
        return self

    @model_validator(mode="after")
    def _needs_udp(self) -> Scenario:
        for i, agent in enumerate(() if self.v2v.is_udp else self.agents):
            if agent.cam_only or agent.transmitter_fails_at is not None:
                name = "cam_only" if agent.cam_only else "transmitter_fails_at"
                raise KeyProblem("this needs `v2v: {link: udp}`", "agents", i, name)
        return self

    @model_validator(mode="after")
    def _fits_on_board(self) -> Scenario:
        if self.on_board is not None and self.traffic is not None:
            raise KeyProblem("this needs a list of `agents`", "on_board")
        for i, agent in enumerate(self.agents):
            if self.on_board is None and agent.outages:
                raise KeyProblem("this needs `on_board: {}`", "agents", i, "outages")
            for name in _NOT_ON_BOARD if self.on_board else ():
                if getattr(agent, name) is not AgentSpec.model_fields[name].default:
                    raise KeyProblem("a car of `on_board` cannot have this", "agents", i, name)
        return self

    @model_validator(mode="after")
    def _implied(self) -> Scenario:
        """Where no sign stands, the car from the right goes first. Pedestrians need somewhere to cross."""
        junction, implied = self.intersection, dict[str, object]()
        if self.is_mixed and junction.map is None and junction.right_of_way is None:
            implied["right_of_way"] = "right_before_left"
        if self.traffic is not None and self.traffic.pedestrians_per_hour:
            implied["crosswalks"] = True
        if implied:
            self.__dict__["intersection"] = junction.model_copy(update=implied)
        return self

    @property
    def is_mixed(self) -> bool:
        """There are road users who must be seen, so each advised car has a sensor."""
        return self.needs_sumo or not all(agent.equipped for agent in self.agents)

    @property
    def needs_sumo(self) -> bool:
        return self.traffic is not None and self.traffic.needs_sumo

    @property
    def has_cam_cars(self) -> bool:
        return any(agent.cam_only for agent in self.agents)
