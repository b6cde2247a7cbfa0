"""The files that a run leaves."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import ceil, remainder, tau
from pathlib import Path

import numpy as np

from drivermpc_ros.config.profile import save_profile
from drivermpc_ros.display.answers import Answers
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.evaluation.referee import Summary, judge
from drivermpc_ros.evaluation.referee.wording import headline
from drivermpc_ros.messages import Array
from drivermpc_ros.record import Record, Track
from drivermpc_ros.recording.folders import write_new
from drivermpc_ros.report.page import read_figures, render
from drivermpc_ros.report.run_pages import run_page

_RATE = 32
_BLOCK = 60 * _RATE
_ROW = "%.5f,%d,%.4f,%.4f,%.5f,%.4f,%.4f,%.4f\n"


def write_outputs(record: Record, out: Path) -> Summary:
    """Judge a run and write its files into a folder from `prepare_out`, the summary first."""
    summary = judge(record)
    try:
        write_new(out / "summary.json", summary.to_json())
        _write_profiles(record, out / "profiles")
        write_new(out / "trajectories.csv", _trajectories(record))
        if record.walks:
            write_new(out / "pedestrians.csv", _pedestrians(record))
        write_new(out / "report.html", render(run_page(record, summary)))
    except RunError as error:
        raise RunError(f"{error}. The run's result: {headline(summary)}") from error
    return summary


def write_figures(report: Path, kinds: Sequence[str], out: Path) -> list[Path]:
    """Export the figures of a report into `out`/figures, as `png` or `pdf`."""
    figures = read_figures(report)
    from drivermpc_ros.report.export import export  # Matplotlib takes longer than a short run.

    files = {out / "figures" / f"{figure.name}.{kind}": figure for figure in figures for kind in kinds}
    if taken := [path for path in files if path.exists()]:
        raise InputError(f"{taken[0]} exists already; remove it, or name another folder with --out")
    for path, figure in files.items():
        write_new(path, export(figure, path.suffix[1:]))
    return list(files)


def _trajectories(record: Record) -> Iterator[str]:
    """CSV text in order of time, a minute at a time."""
    yield "time,agent,x,y,heading,speed,acceleration,advice\n"
    tracks = record.driven()
    end = max((track.time[-1] for track in tracks), default=0.0)
    for first in range(0, ceil(end * _RATE) + 1, _BLOCK):
        time = np.arange(first, first + _BLOCK) / _RATE
        present = [track for track in tracks if track.time[0] <= time[-1] and track.time[-1] >= time[0]]
        if present:
            rows = np.concatenate([_rows(record, track, time) for track in present])
            rows = rows[np.argsort(rows[:, 0], kind="stable")]
            yield (_ROW * len(rows)) % tuple(rows.ravel().tolist())


def _rows(record: Record, track: Track, time: Array) -> Array:
    time = time[(time >= track.time[0] - 1e-9) & (time <= track.time[-1] + 1e-9)]
    position, speed, acceleration = (
        np.interp(time, track.time, values) for values in (track.position, track.speed, track.acceleration)
    )
    vehicle = track.vehicle
    advice = track.advice_at(time, record.setup.parameters.for_vehicle(vehicle.id))
    agent = np.full(len(time), vehicle.id)
    return np.column_stack([time, agent, *vehicle.route.pose(position), speed, acceleration, advice])


def _pedestrians(record: Record) -> Iterator[str]:
    yield "time,pedestrian,x,y,heading\n"
    for walk in record.walks.values():
        for time, x, y, heading in zip(walk.time, walk.x, walk.y, walk.heading, strict=True):
            yield f"{time:.5f},{walk.id},{x:.4f},{y:.4f},{remainder(heading, tau):.5f}\n"


def _answers(track: Track) -> bool:
    answers = Answers()
    for step in track.steps:
        time = step.decision.advice.stamp
        answers.see(time, step.shown.cue, float(np.interp(time, track.time, track.acceleration)))
    return answers.support_an_estimate


def _write_profiles(record: Record, folder: Path) -> None:
    """What was learnt of each listed vehicle's driver."""
    for spec in record.setup.scenario.agents:
        track = record.tracks.get(spec.id)
        if track is None or ((spec.manual or spec.driver.ignores_advice) and not _answers(track)):
            continue
        if (estimate := track.last_estimate()) is not None:
            try:
                folder.mkdir(exist_ok=True)
                save_profile(estimate, folder / f"vehicle_{spec.id}.yaml")
            except OSError as error:
                raise RunError(f"cannot write into {folder}: {error.strerror or error}") from error
