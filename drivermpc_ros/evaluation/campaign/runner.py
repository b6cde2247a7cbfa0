"""Runs whatever a campaign's journal still lacks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.evaluation.campaign.definition import Campaign, code_version
from drivermpc_ros.evaluation.campaign.journal import JOURNAL, Journal
from drivermpc_ros.evaluation.campaign.outcome import Outcome, measure
from drivermpc_ros.evaluation.campaign.results import Results, save_failure
from drivermpc_ros.evaluation.campaign.workers import cause_of, open_workers
from drivermpc_ros.sim.loop import simulate


def compute(campaign: Campaign, run: int, controller: str) -> Outcome:
    """One run. A crash is an outcome too, so that it is saved and the other runs go on."""
    try:
        return measure(run, simulate(campaign.setup(run, controller)))
    except InputError:
        raise
    except Exception as error:
        return Outcome(run=run, controller=controller, error=cause_of(error))


def run_campaign(
    campaign: Campaign,
    controllers: Sequence[str],
    runs: int,
    folder: Path,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] = lambda done, failing: None,
) -> Results:
    """Finish the campaign in `folder` and write its files. Runs that broke earlier are tried again."""
    wanted = [(run, controller) for run in range(runs) for controller in controllers]
    with closing(Journal(folder / JOURNAL, campaign.identity(), Outcome, "campaign")) as journal:
        known = {(outcome.run, outcome.controller): outcome for outcome in journal.earlier}
        tasks = [task for task in wanted if task not in known or known[task].error is not None]
        done = len(wanted) - len(tasks)
        failing = sum(bool(known[task].events) for task in set(wanted) - set(tasks))
        progress(done, failing)
        try:
            with open_workers(jobs, scheduler, code_version) as workers:
                for outcome in workers.map(partial(compute, campaign), tasks):
                    if outcome.events:  # First, so that no failure in the journal lacks its file.
                        save_failure(campaign, outcome, folder)
                        failing += 1
                    journal.add(outcome)
                    known[outcome.run, outcome.controller] = outcome
                    done += 1
                    progress(done, failing)
            results = Results(campaign, {c: [known[run, c] for run in range(runs)] for c in controllers})
            results.write(folder)
        except OSError as error:
            raise RunError(f"{error.filename or folder}: {error.strerror}") from error
    return results
