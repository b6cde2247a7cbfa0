"""Recorded everyday driving."""

import csv
from collections import defaultdict

import numpy as np
from car_helpers import real


def recorded_stretches():
    """Each stretch's speeds, one a second."""
    stretches = defaultdict(list)
    with real("drives/chicago_speeds.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            stretches[row["car"], row["stretch"]].append(float(row["speed"]))
    return [np.array(speeds) for speeds in stretches.values()]
