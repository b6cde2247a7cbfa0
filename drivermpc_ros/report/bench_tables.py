"""The benchmark's figures as text."""

from __future__ import annotations

from drivermpc_ros.evaluation.bench.clock import Timing
from drivermpc_ros.evaluation.bench.scaling import SearchFigures
from drivermpc_ros.evaluation.bench.suite import Benchmark, PresetFigures
from drivermpc_ros.report.table import Table

_NAMES = {
    "daqp": "DAQP",
    "osqp": "OSQP",
    "qpoases": "qpOASES",
    "ipopt": "IPOPT",
    "convex_concave": "convex-concave",
}
_TIMES = ["Count", "Median ms", "99 % ms", "Most ms"]
_SEARCH = [*_TIMES, "Mean QPs", "Most QPs", "Capped"]


def _times(timing: Timing) -> list[str]:
    return [str(timing.count), *(f"{ms:.2f}" for ms in (timing.median_ms, timing.p99_ms, timing.max_ms))]


def _search(label: str, each: SearchFigures) -> list[str]:
    return [label, *_times(each.time), f"{each.mean_qps:.1f}", str(each.most_qps), str(each.capped)]


def _solvers(name: str, preset: PresetFigures) -> Table:
    rows = [
        [
            f"Whole step, {_NAMES[solver]}",
            *_times(each.step),
            str(each.failed),
            f"{each.mean_qps:.1f} QPs a step",
        ]
        for solver, each in preset.steps.items()
    ]
    for solver, peer in preset.full_qp.items():
        difference = "" if peer.difference is None else f", δu within {peer.difference:.0e} of ours"
        label = f"One full QP, {_NAMES[solver]}"
        rows.append([label, *_times(peer.solve), str(peer.failed), f"{peer.rows:,} rows{difference}"])
    note = (
        f"Against one qpOASES solve, the median step is {preset.speedup_vs_qpoases:.1f} times faster "
        f"and the 99th percentile {preset.p99_speedup_vs_qpoases:.1f} times."
    )
    return Table(f"{name}: steps with an active safety constraint", note, ["", *_TIMES, "Failed", ""], rows)


def tables(result: Benchmark) -> list[Table]:
    sizes = [
        [
            f"{name}, K = {size.scenarios}, N = {size.horizon}",
            *_times(size.step),
            f"{size.memory_mb:.2f}",
            f"{size.step.median_ms / preset.sizes[0].step.median_ms:.1f}",
            f"{size.memory_mb / preset.sizes[0].memory_mb:.1f}",
        ]
        for name, preset in result.presets.items()
        for size in preset.sizes
    ]
    costs = [
        [
            f"{_NAMES[name]}, K = {each.scenarios}",
            *map(str, (each.lower, each.same, each.higher, each.failed)),
        ]
        for name, each in result.costs.items()
    ]
    neighbours = [_search(str(count), each) for count, each in result.neighbours.items()]
    feasibility = [_search(kind, each) for kind, each in result.feasibility.items()]
    return [
        *(_solvers(name, preset) for name, preset in result.presets.items()),
        Table("Size of the problem", "", ["", *_TIMES, "Memory MB", "Time ×", "Memory ×"], sizes),
        Table("Neighbours with priority: one cold step", "", ["", *_SEARCH], neighbours),
        Table(
            "Random problems: one cold search",
            "Hard: the slowest quarter of the feasible.",
            ["", *_SEARCH],
            feasibility,
        ),
        Table(
            "Random problems: cost against ours",
            "",
            ["", "Lower", "Same to 0.1 %", "Higher", "Failed"],
            costs,
        ),
    ]


def closing_lines(result: Benchmark) -> list[str]:
    machine = result.hardware
    load = "not measured; that needs a working `drivermpc up`, and no --quick"
    if result.node_load is not None:
        load = ", ".join(
            f"{100 * share:.1f} % of a core when {role}" for role, share in result.node_load.items()
        )
    return [
        f"MPC node: {load}",
        "Hardware: {processor}, {cores} cores, {system}, load {load}".format(**machine),
        f"Software: {', '.join(f'{name} {version}' for name, version in machine['versions'].items())}",
        f"Clock: {machine['clock']}",
        f"speedup_vs_qpoases: {result.speedup_vs_qpoases:.1f} (of the preset that does worse)",
    ]
