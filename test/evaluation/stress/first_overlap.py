"""How many runs `stress` needs for its first overlap, beside uniform draws within the same bounds.

python test/evaluation/stress/first_overlap.py paper
python test/evaluation/stress/first_overlap.py adaptive --params no_guard.yaml
"""

import argparse
from pathlib import Path
from statistics import median

from drivermpc_ros.config.files import load_parameters
from drivermpc_ros.evaluation.stress.bounds import load_bounds
from drivermpc_ros.evaluation.stress.definition import Stress
from drivermpc_ros.evaluation.stress.search import rounds
from drivermpc_ros.evaluation.stress.trial import attempt


def runs_to_first_overlap(stress, most):
    """As `runs_to_first_overlap` in the summary, but it stops there. Infinite if `most` runs find none."""
    search, runs, trials = rounds(stress), 0, None
    while True:
        scenarios, trials = search.send(trials), []
        for scenario in scenarios:
            trials.append(attempt(runs, stress.setup(scenario)))
            runs += 1
            if (failure := trials[-1].failure) and failure.margin is not None:
                return runs
            if runs == most:
                return float("inf")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("controller")
    parser.add_argument("--params", type=Path)
    parser.add_argument("--bounds", type=Path)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3, 4, 5])
    parser.add_argument("--most", type=int, default=300)
    parser.add_argument("--methods", nargs="+", choices=["search", "random"], default=["search", "random"])
    args = parser.parse_args()
    given = {"parameters": load_parameters(args.params), "bounds": load_bounds(args.bounds)}
    for method in args.methods:
        tests = (Stress(args.controller, seed=s, random=method == "random", **given) for s in args.seeds)
        needed = [runs_to_first_overlap(stress, args.most) for stress in tests]
        print(f"{method}: median {median(needed):g} of {needed}", flush=True)
