"""Steady traffic in a fresh process, for the slow steps that short runs hide; and a campaign's pace."""

from __future__ import annotations

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from drivermpc_ros.config.scenario import Scenario, Traffic
from drivermpc_ros.evaluation.bench.clock import Timing, clock, timing
from drivermpc_ros.evaluation.bench.closed_loop import timed_run
from drivermpc_ros.evaluation.campaign.definition import Campaign
from drivermpc_ros.evaluation.campaign.outcome import measure
from drivermpc_ros.sim.loop import simulate
from drivermpc_ros.sim.setup import load_setup

MIXED = Traffic(vehicles_per_hour=150.0, drivers="people", buses=0.1)


@dataclass(frozen=True)
class SlowestStep:
    """Step `number` of that vehicle, from 0."""

    time: float
    vehicle: int
    route: str
    number: int
    neighbours: int
    qps: int


@dataclass(frozen=True)
class TrafficFigures:
    """Over every step of every vehicle, with `adaptive`."""

    minutes: int
    vehicles: int
    step: Timing
    slowest_over_median: float
    slowest: SlowestStep
    longest_collection_ms: float


@dataclass(frozen=True)
class CampaignFigures:
    """With `adaptive`. A crossing is one run of four cars: drawn, simulated and judged."""

    population: str
    crossings: int
    crossings_per_cpu_second: float


def _traffic(minutes: int) -> TrafficFigures:
    with threadpool_limits(1):
        run = timed_run(load_setup(Scenario(traffic=MIXED, duration=60.0 * minutes), controller="adaptive"))
    times, worst = timing([step.seconds for step in run.steps]), max(run.steps, key=lambda step: step.seconds)
    slowest = SlowestStep(
        worst.decision.advice.stamp,
        worst.track.spec.id,
        worst.track.vehicle.route.name,
        worst.number,
        worst.decision.diagnostics.neighbours,
        worst.decision.diagnostics.solves,
    )
    ratio, collection = times.max_ms / times.median_ms, 1e3 * max(run.collections, default=0.0)
    return TrafficFigures(minutes, len(run.record.tracks), times, ratio, slowest, collection)


def time_traffic(minutes: int) -> TrafficFigures:
    """The process has only loaded its kernels, so each route and size is met for the first time."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        return fresh.submit(_traffic, minutes).result()


def time_campaign(crossings: int) -> CampaignFigures:
    campaign, began = Campaign("people"), clock()()
    for run in range(crossings):
        measure(run, simulate(campaign.setup(run, "adaptive")))
    return CampaignFigures(campaign.population, crossings, crossings / (clock()() - began))
