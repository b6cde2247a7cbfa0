"""The benchmark's figures as text."""

from __future__ import annotations

from drivermpc_ros.evaluation.bench.clock import Timing
from drivermpc_ros.evaluation.bench.scaling import SearchFigures
from drivermpc_ros.evaluation.bench.suite import Benchmark, PresetFigures
from drivermpc_ros.evaluation.bench.traffic import TrafficFigures
from drivermpc_ros.report.table import Table

_NAMES = {
    "daqp": "DAQP",
    "osqp": "OSQP",
    "qpoases": "qpOASES",
    "ipopt": "IPOPT",
    "convex_concave": "convex-concave",
}
_PEERS = {
    "qpoases_hot": "qpOASES, hot, MPC options",
    "qpoases_mpc": "qpOASES, cold, MPC options",
    "qpoases": "qpOASES, cold, default options",
    "daqp_warm": "DAQP, warm",
    "daqp": "DAQP, cold",
    "osqp": "OSQP, cold",
}
_TIMES = ["Count", "Median ms", "99 % ms", "Most ms"]
_SEARCH = [*_TIMES, "Mean QPs", "Most QPs", "Capped"]


def _times(timing: Timing) -> list[str]:
    return [str(timing.count), *(f"{ms:.2f}" for ms in (timing.median_ms, timing.p99_ms, timing.max_ms))]


def _search(label: str, each: SearchFigures) -> list[str]:
    return [label, *_times(each.time), f"{each.mean_qps:.1f}", str(each.most_qps), str(each.capped)]


def _steps(name: str, preset: PresetFigures) -> Table:
    rows = []
    for solver, each in preset.steps.items():
        rows.append([_NAMES[solver], *_times(each.step), str(each.failed), f"{each.mean_qps:.1f}"])
        if solver == "daqp" and each.binding:
            rows.append(["DAQP, where a safety bound binds", *_times(each.binding), "", ""])
    title = f"{name}: whole steps with a conflict and a QP, in closed loop"
    return Table(title, "", ["", *_TIMES, "Failed", "Mean QPs"], rows)


def _peers(name: str, preset: PresetFigures) -> Table:
    rows = []
    for solver, label in _PEERS.items():
        peer = preset.full_qp[solver]
        difference = "" if peer.difference is None else f"{peer.difference:.0e}"
        ours = [f"{peer.our_step.median_ms:.2f}", f"{peer.speedup:.1f}"]
        rows.append([label, *_times(peer.solve), str(peer.failed), f"{peer.rows:,}", difference, *ours])
    note = (
        f"Our whole step is {preset.speedup_vs_hot_qpoases:.1f} times as fast as one hot qpOASES solve, and "
        f"{preset.speedup_vs_daqp:.1f} times as fast as DAQP. `Ours` is its median in the same steps."
    )
    columns = ["", *_TIMES, "Failed", "Rows", "δu off", "Ours ms", "Ratio"]
    return Table(f"{name}: one full QP", note, columns, rows)


def _traffic(traffic: TrafficFigures) -> Table:
    slowest = traffic.slowest
    note = (
        f"The slowest was step {slowest.number} of vehicle {slowest.vehicle} ({slowest.route}), at "
        f"{slowest.time:g} s. Neighbours: {slowest.neighbours}, QPs: {slowest.qps}. "
        f"The longest garbage collection, between two steps, took {traffic.longest_collection_ms:.2f} ms."
    )
    row = [f"{traffic.vehicles} vehicles", *_times(traffic.step), f"{traffic.slowest_over_median:.1f}"]
    title = f"adaptive: every step in {traffic.minutes} min of steady traffic"
    return Table(title, note, ["", *_TIMES, "Most / median"], [row])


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
        *(table(name, preset) for name, preset in result.presets.items() for table in (_steps, _peers)),
        _traffic(result.traffic),
        Table(
            "adaptive: every step among tracked objects",
            "",
            ["", *_TIMES],
            [["50 objects", *_times(result.objects)]],
        ),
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
        f"Campaign: {result.campaign.crossings_per_cpu_second:.1f} crossings of "
        f"`{result.campaign.population}` per CPU-second",
        f"MPC node: {load}",
        "Hardware: {processor}, {cores} cores, {system}, load {load}".format(**machine),
        f"Software: {', '.join(f'{name} {version}' for name, version in machine['versions'].items())}",
        f"Clock: {machine['clock']}",
        "Each of the preset that does worse:",
        f"speedup_vs_qpoases: {result.speedup_vs_qpoases:.1f} (cold, with its default options)",
        f"speedup_vs_hot_qpoases: {result.speedup_vs_hot_qpoases:.1f}",
        f"speedup_vs_daqp: {result.speedup_vs_daqp:.1f}",
    ]
