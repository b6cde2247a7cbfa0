"""Runs whatever a campaign's journal still lacks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

from drivermpc_ros.errors import RunError
from drivermpc_ros.evaluation.campaign.definition import Campaign
from drivermpc_ros.evaluation.campaign.journal import Journal
from drivermpc_ros.evaluation.campaign.results import Results, save_failure
from drivermpc_ros.evaluation.campaign.workers import compute_locally, compute_on_cluster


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
    with closing(Journal(folder, campaign.identity())) as journal:
        known = journal.outcomes
        tasks = [task for task in wanted if task not in known or known[task].error is not None]
        done = len(wanted) - len(tasks)
        failing = sum(bool(known[task].events) for task in set(wanted) - set(tasks))
        progress(done, failing)
        if scheduler is not None and tasks:
            outcomes = compute_on_cluster(campaign, tasks, scheduler)
        else:
            outcomes = compute_locally(campaign, tasks, jobs)
        try:
            with closing(outcomes):
                for outcome in outcomes:
                    if outcome.events:  # First, so that no failure in the journal lacks its file.
                        save_failure(campaign, outcome, folder)
                        failing += 1
                    journal.add(outcome)
                    done += 1
                    progress(done, failing)
            results = Results(campaign, {c: [known[run, c] for run in range(runs)] for c in controllers})
            results.write(folder)
        except OSError as error:
            raise RunError(f"{error.filename or folder}: {error.strerror}") from error
    return results
