"""Every tuning parameter. The defaults of `mpc`, `weights`, `limits` and `driver` are the paper's."""

from __future__ import annotations

from typing import Literal, get_args

from pydantic import model_validator

from drivermpc_ros.config.fields import Section, key

Controller = Literal["baseline", "paper", "adaptive"]
PRESETS: tuple[Controller, ...] = get_args(Controller)


class Mpc(Section):
    """The optimal control problem."""

    period: float = key(0.25, "s", "Time between control steps.", ge=0.05, le=1.0)
    horizon: int = key(40, "steps", "Prediction horizon N.", ge=10, le=200)
    scenarios: int = key(99, "", "Sampled drivers K. `baseline` always uses one.", ge=1, le=9999)
    feedback_gain: float = key(-0.59, "", "Prestabilizing gain K_v.", ge=-2.0, le=2.0)
    drivetrain_lag: float = key(
        0.3, "s", "Time constant from demanded to real acceleration.", ge=0.01, le=3.0
    )
    mean_speed_distance: float = key(
        50.0,
        "m",
        "The minimum mean speed applies this close to the first collision point; 0 turns it off. "
        "Not in `adaptive`, which may wait.",
        ge=0.0,
        le=500.0,
    )


class Weights(Section):
    """The four cost terms, and the prices of soft constraints."""

    speed: float = key(0.5, "", "Q, on the error from the set speed.", gt=0.0, le=1e6)
    advice_change: float = key(20.0, "", "R, on steps of the advice.", gt=0.0, le=1e6)
    acceleration: float = key(5.0, "", "S_a, on acceleration.", ge=0.0, le=1e6)
    acceleration_change: float = key(1.0, "", "S_Δa, on steps of the acceleration.", ge=0.0, le=1e6)
    state_slack: float = key(
        1e3, "", "On each stage's squared excess of speed or acceleration.", gt=0.0, le=1e8
    )
    safety_slack: float = key(1e3, "", "On each stage's squared shortfall of distance.", gt=0.0, le=1e8)


class Limits(Section):
    """Bounds on the motion."""

    speed_factor: float = key(1.1, "", "Upper speed bound, as a multiple of the speed limit.", ge=1.0, le=2.0)
    min_acceleration: float = key(-7.0, "m/s²", "Hardest braking.", ge=-15.0, le=-1.0)
    max_acceleration: float = key(4.0, "m/s²", "Hardest acceleration.", ge=0.5, le=15.0)
    lateral_acceleration: float = key(3.0, "m/s²", "Sets the speed in curves.", ge=0.5, le=10.0)
    curve_braking: float = key(
        1.2, "m/s²", "Rate at which the set speed falls before a curve.", ge=0.2, le=5.0
    )


class DriverBounds(Section):
    """The drivers that the controller is prepared for."""

    min_gain: float = key(0.5, "1/s", "Lowest gain.", ge=0.05, le=5.0)
    max_gain: float = key(1.2, "1/s", "Highest gain.", ge=0.05, le=5.0)
    min_delay: float = key(0.0, "s", "Shortest reaction time.", ge=0.0, le=5.0)
    max_delay: float = key(2.0, "s", "Longest reaction time.", ge=0.0, le=5.0)
    min_offset: float = key(-1.0, "m/s", "Lowest offset from the advice.", ge=-3.0, le=3.0)
    max_offset: float = key(1.0, "m/s", "Highest offset from the advice.", ge=-3.0, le=3.0)

    @model_validator(mode="after")
    def _ordered(self) -> DriverBounds:
        for name in ("gain", "delay", "offset"):
            low, high = getattr(self, f"min_{name}"), getattr(self, f"max_{name}")
            if low > high:
                raise ValueError(f"min_{name} ({low:g}) is above max_{name} ({high:g})")
        return self


class Solver(Section):
    """How the problem is solved."""

    backend: Literal["daqp", "osqp", "qpoases"] = key("daqp", "", "Solver of the convex QPs.")
    method: Literal["enumerate", "convex_concave"] = key(
        "enumerate", "", "Crossing orders enumerated, or the paper's penalty convex-concave procedure."
    )
    max_solves: int = key(120, "", "Most QPs in one control step.", ge=5, le=100_000)
    time_limit: float = key(0.1, "s", "Most time for one QP.", ge=0.001, le=60.0)


class Supervisor(Section):
    """Timeouts and margins. Only `state_timeout` applies to `paper` and `baseline`."""

    state_timeout: float = key(0.2, "s", "An older own state gives no advice.", ge=0.02, le=5.0)
    plan_timeout: float = key(1.5, "s", "A neighbour not heard for this long is silent.", ge=0.1, le=30.0)
    clock_tolerance: float = key(0.1, "s", "A plan stamped further in the future is dropped.", ge=0.0, le=5.0)


class Guard(Section):
    """All that the guard of `adaptive` assumes of a car and its driver. Its plans tell the others."""

    enabled: bool = key(True, "", "False takes the urgent STOP away, to study the MPC alone.")
    max_acceleration: float = key(2.5, "m/s²", "The car speeds up no faster.", ge=0.1, le=6.0)
    min_acceleration: float = key(-3.0, "m/s²", "It brakes no harder unless it is warned.", ge=-10.0, le=-0.1)
    reaction: float = key(1.25, "s", "From an urgent STOP to braking, with the car's lag.", ge=0.0, le=4.0)
    latency: float = key(0.15, "s", "From a control instant to the driver's display.", ge=0.0, le=2.0)
    braking: float = key(6.0, "m/s²", "Once warned, it brakes at least this hard.", ge=2.0, le=12.0)
    hardest_braking: float = key(9.0, "m/s²", "It never brakes harder.", ge=2.0, le=15.0)
    wet_road: bool = key(False, "", "Counts on only two thirds of `braking`.")
    by_sight_below: float = key(
        8.4, "m/s", "Up to this speed a briefed driver follows the car ahead by sight.", ge=0.0, le=10.0
    )

    @property
    def least_braking(self) -> float:
        """On this road. Wet asphalt has about two thirds of the grip of dry."""
        return self.braking * 2 / 3 if self.wet_road else self.braking

    @model_validator(mode="after")
    def _ordered(self) -> Guard:
        if self.hardest_braking < max(self.braking, -self.min_acceleration):
            raise ValueError(
                f"hardest_braking ({self.hardest_braking:g}) is below braking or min_acceleration"
            )
        return self


class Others(Section):
    """What `adaptive` assumes of vehicles without the system."""

    max_acceleration: float = key(3.0, "m/s²", "They speed up no faster.", ge=0.5, le=10.0)
    speed_factor: float = key(
        1.15, "", "Nor beyond this multiple of the speed limit, unless they are seen to.", ge=1.0, le=3.0
    )
    braking: float = key(
        5.0, "m/s²", "They can stop at this rate, and cross no more abruptly.", ge=2.0, le=9.0
    )
    time_gap: float = key(
        1.0, "s", "Planned from the own car leaving to the earliest that one can come.", ge=0.5, le=10.0
    )
    timeout: float = key(1.0, "s", "With older objects than this, the car is stopped.", ge=0.1, le=3.0)


class Adaptive(Section):
    """Margins and comfort of the `adaptive` preset."""

    gap_margin: float = key(
        1.0, "m", "Added to the safety distance, for what happens between steps.", ge=0.0, le=20.0
    )
    time_gap: float = key(
        1.0, "s", "From one crossing car leaving the other's path to the other entering.", ge=0.0, le=10.0
    )
    guard_margin: float = key(0.3, "s", "Plans stay this far within what the guard allows.", ge=0.0, le=5.0)
    headway: float = key(
        0.6, "s", "Time gap to a leader, beyond the driver's reaction time.", ge=0.0, le=10.0
    )
    braking: float = key(3.0, "m/s²", "Hardest braking short of an emergency.", ge=1.0, le=10.0)
    acceleration: float = key(
        2.5, "m/s²", "Hardest acceleration, if the guard allows as much.", ge=0.5, le=10.0
    )
    look_ahead: float = key(
        20.0, "s", "Conflicts this far beyond the horizon are settled early.", ge=0.0, le=60.0
    )
    switch_cost: float = key(3000.0, "", "What a change of crossing order must save.", ge=0.0, le=1e6)
    slack_share: float = key(0.3, "", "Scales both slack weights, for gentler corrections.", ge=1e-6, le=1.0)
    recourse_time: float = key(
        3.0, "s", "Further ahead, later advice makes up for part of the uncertainty.", ge=0.5, le=100.0
    )
    offset_noise: float = key(
        0.12, "m/s", "Standard deviation of the offset about its lasting part.", ge=0.01, le=2.0
    )
    replanning_drift: float = key(
        0.55, "m/s", "Widens each end of the broadcast interval, for plans still to come.", ge=0.0, le=5.0
    )


class Display(Section):
    """What the driver is shown."""

    unit: Literal["km/h", "mph"] = key("km/h", "", "Unit of the number.", live=True)
    band: float = key(1.0, "m/s", "Half the width of the band to stay in.", ge=0.1, le=5.0, live=True)
    hold_time: float = key(0.5, "s", "Least time for which `adaptive` shows a number.", ge=0.0, le=2.0)
    by_sight: bool = key(False, "", "The driver has been briefed to follow by sight. Emulated `people` have.")
    advice_timeout: float = key(0.4, "s", "Older advice is taken off the display.", ge=0.06, le=2.0)


class Emulator(Section):
    """The emulated driver."""

    offset_step: float = key(0.2, "m/s", "The offset steps through +1, 0, −1, 0 times this.", ge=0.0, le=2.0)
    offset_period: float = key(2.0, "s", "Time between those steps.", ge=0.1, le=600.0)


class Settings(Section):
    """All tuning of one vehicle."""

    format: Literal[1] = key(1, "", "Version of the parameter file's format.")
    mpc: Mpc = Mpc()
    weights: Weights = Weights()
    limits: Limits = Limits()
    driver: DriverBounds = DriverBounds()
    solver: Solver = Solver()
    supervisor: Supervisor = Supervisor()
    guard: Guard = Guard()
    others: Others = Others()
    adaptive: Adaptive = Adaptive()
    display: Display = Display()
    emulator: Emulator = Emulator()

    @model_validator(mode="after")
    def _advice_outlasts_a_step(self) -> Settings:
        if self.display.advice_timeout <= self.mpc.period:
            raise ValueError(
                f"display.advice_timeout ({self.display.advice_timeout:g}) must exceed mpc.period "
                f"({self.mpc.period:g}), or the display goes blank between steps"
            )
        return self
