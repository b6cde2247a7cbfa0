"""Runs a stress test. To resume, it goes through the search again and takes what it can from the journals."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

from drivermpc_ros.config.scenario import Scenario
from drivermpc_ros.errors import RunError
from drivermpc_ros.evaluation.campaign.journal import JOURNAL, Journal
from drivermpc_ros.evaluation.campaign.workers import Workers, open_workers
from drivermpc_ros.evaluation.stress.definition import Stress, stress_version
from drivermpc_ros.evaluation.stress.results import Results, distinct, save
from drivermpc_ros.evaluation.stress.search import rounds
from drivermpc_ros.evaluation.stress.shrink import Finding, shrink
from drivermpc_ros.evaluation.stress.trial import Trial, attempt
from drivermpc_ros.hints import counted

FINDINGS = 8
_SHRUNK = "shrunk.jsonl"
_WORK = "stress test"


def run_stress(
    stress: Stress,
    runs: int,
    folder: Path,
    *,
    findings: int = FINDINGS,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] = lambda done, failing: None,
    note: Callable[[str], None] = lambda text: None,
) -> Results:
    """Search, shrink at most `findings` distinct failures, and write the files into `folder`."""
    with (
        closing(Journal(folder / JOURNAL, stress.identity(), Trial, _WORK)) as journal,
        closing(Journal(folder / _SHRUNK, stress.identity(), Finding, _WORK)) as shrunk,
        open_workers(jobs, scheduler, stress_version) as workers,
    ):
        try:
            trials, firsts, closest = _collect(
                stress, _search(stress, runs, journal, workers, progress), folder
            )
            chosen = distinct(trials)[:findings]
            small = {finding.run: finding for finding in shrunk.earlier}
            if tasks := [(t.run, firsts[t.run], t.failure) for t in chosen if t.run not in small]:
                note(f"Shrinking {counted(len(tasks), 'distinct failure')}.")
            for finding in workers.map(partial(shrink, stress), tasks):
                shrunk.add(finding)
                small[finding.run] = finding
            results = Results(stress, trials, [small[t.run] for t in chosen], None if firsts else closest)
            results.write(folder)
        except OSError as error:
            raise RunError(f"{error.filename or folder}: {error.strerror}") from error
    return results


def _search(
    stress: Stress, runs: int, journal: Journal[Trial], workers: Workers, progress: Callable[[int, int], None]
) -> Iterator[tuple[Scenario, Trial]]:
    """Each run in order, as its round ends."""
    known = {trial.run: trial for trial in journal.earlier if trial.run < runs}
    failing = sum(trial.failure is not None for trial in known.values())
    progress(len(known), failing)
    search, done = rounds(stress), 0
    scenarios = next(search)
    while True:
        setups = dict(zip(range(done, runs), map(stress.setup, scenarios), strict=False))
        for trial in workers.map(attempt, [task for task in setups.items() if task[0] not in known]):
            journal.add(trial)
            known[trial.run] = trial
            failing += trial.failure is not None
            progress(len(known), failing)
        yield from ((setup.scenario, known[run]) for run, setup in setups.items())
        if (done := done + len(setups)) == runs:
            return
        scenarios = search.send([known[run] for run in setups])


def _collect(
    stress: Stress, runs: Iterator[tuple[Scenario, Trial]], folder: Path
) -> tuple[list[Trial], dict[int, Scenario], Finding | None]:
    """All trials, the first scenario of each distinct failure, and the closest call.

    Those failures are saved at once, so that they can be looked at while a long search goes on.
    """
    trials, firsts, seen = [], {}, set()
    closest: Finding | None = None
    for scenario, trial in runs:
        trials.append(trial)
        if (event := trial.failure) is not None:
            if event.signature not in seen:
                seen.add(event.signature)
                firsts[trial.run] = scenario
                name = f"{event.kind}-{'within' if event.within else 'outside'}-{trial.run:05d}"
                save(scenario, folder / "failures" / f"{name}.yaml", f"Run {trial.run} of seed {stress.seed}")
        elif (event := trial.worst) and (
            closest is None or (event.margin or 0) < (closest.event.margin or 0)
        ):
            closest = Finding(run=trial.run, scenario=scenario, event=event)
    return trials, firsts, closest
