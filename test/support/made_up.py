"""Records with motions that are known in closed form."""

import numpy as np

from drivermpc_ros.config.scenario import AgentSpec, Scenario
from drivermpc_ros.messages import (
    Action,
    Advice,
    Cue,
    Decision,
    Diagnostics,
    DriverEstimate,
    Mode,
    Reason,
    Shown,
)
from drivermpc_ros.record import Record, Setup, Step, Track
from drivermpc_ros.road.participants import place


def agent(number, origin, distance, speed=10.0, **more):
    more.setdefault("set_speed", max(speed, 2.0))
    return AgentSpec.model_validate(
        {"id": number, "from": origin, "distance": distance, "speed": speed, **more}
    )


def drive(*agents, duration=20.0, rate=64, speeds=None, **scenario):
    """Each agent keeps its speed, unless `speeds` gives it (times, speeds) to interpolate."""
    setup = Setup(Scenario(agents=agents, duration=duration, **scenario))
    tracks = {}
    for spec in agents:
        time = np.arange(round(spec.enters_at * rate), round(duration * rate) + 1) / rate
        speed = np.interp(time, *(speeds or {}).get(spec.id, ([0.0], [spec.speed])))
        travel = np.concatenate([[0.0], np.cumsum(speed[1:] + speed[:-1]) / (2 * rate)])
        vehicle = place(spec, setup.junction)
        tracks[spec.id] = Track(
            spec, vehicle, time, travel - spec.distance, speed, np.gradient(speed, time), []
        )
    return Record(setup, tracks)


def advise(record, until=np.inf):
    """Give every track control steps that advise its true speed, and an estimate that narrows."""
    for track in record.tracks.values():
        for time, speed in zip(track.time[::16].tolist(), track.speed[::16].tolist(), strict=True):
            if time <= until:
                sigma = 0.3 / (1 + time)
                estimate = DriverEstimate(0.8, sigma, 1.1, sigma, 0.1, sigma)
                advice = Advice(time, Action.SPEED, Mode.ADVISING, Reason.CLEAR, speed)
                decision = Decision(advice, None, Diagnostics(estimate=estimate))
                track.steps.append(Step(decision, Shown(time, Cue.HOLD, speed), 0.001 + sigma / 100))
    return record
