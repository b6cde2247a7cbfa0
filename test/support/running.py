"""Starts the product as a user does, and listens to it as any other ROS 2 node could."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import yaml

PATIENCE = 240.0
"""Only a broken run waits this long."""


def write_scenario(folder, agents, **keys):
    path = folder / "scénario 1.yaml"
    path.write_text(yaml.safe_dump({"format": 1, "agents": agents, **keys}))
    return path


def cruiser(folder):
    """One vehicle that drives for minutes."""
    agent = {"id": 1, "from": "south", "distance": 4000.0, "speed": 13.9}
    return write_scenario(folder, [agent], controller="paper", duration=300.0)


def drivermpc(*words):
    return [sys.executable, "-m", "drivermpc_ros", *map(str, words)]


class Command:
    def __init__(self, words, env, log):
        self._log = log
        with log.open("w") as file:
            self.process = subprocess.Popen(
                words, env=env, stdin=subprocess.DEVNULL, stdout=file, stderr=file, start_new_session=True
            )

    @property
    def output(self):
        return self._log.read_text()

    def wait(self):
        return self.process.wait(PATIENCE)

    def children(self):
        """Process ids by command line."""
        pid = self.process.pid
        ids = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return {Path(f"/proc/{child}/cmdline").read_text(): int(child) for child in ids}

    def child(self, executable):
        return next(pid for line, pid in self.children().items() if f"\0{executable}\0" in line)

    def interrupt(self):
        os.killpg(self.process.pid, signal.SIGINT)


@contextmanager
def started(words, env, log):
    command = Command(words, env, log)
    try:
        yield command
    finally:
        if command.process.poll() is None:
            command.interrupt()
            command.wait()
        print(command.output)


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def until(condition, pause=lambda: time.sleep(0.05)):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        pause()
    return result


def trajectories(out):
    return np.genfromtxt(out / "trajectories.csv", delimiter=",", names=True)


class Probe:
    def __init__(self, node, executor):
        self.node, self._executor = node, executor

    def listen(self, topic, name):
        heard = []
        self.node.create_subscription(topic.type, name, heard.append, topic.qos(lockstep=False))
        return heard

    def until(self, condition):
        return until(condition, lambda: self._executor.spin_once(timeout_sec=0.05))

    def call(self, kind, name, **request):
        """Asks again when there is no answer, since a service may be found before it has found its client."""
        client, futures = self.node.create_client(kind, name), []

        def answer():
            if client.service_is_ready() and (not futures or time.monotonic() > futures[-1][0] + 2.0):
                futures.append((time.monotonic(), client.call_async(kind.Request(**request))))
            return next((future.result() for _, future in futures if future.done()), None)

        return self.until(answer)


@contextmanager
def probing(env):
    import rclpy
    from pytest import MonkeyPatch
    from rclpy.executors import SingleThreadedExecutor

    with MonkeyPatch.context() as patch:
        for name in filter(lambda name: name.startswith("ROS_"), env):
            patch.setenv(name, env[name])
        context = rclpy.Context()
        context.init(args=["--ros-args", "--disable-external-lib-logs"])
        node, executor = rclpy.create_node("probe", context=context), SingleThreadedExecutor(context=context)
        executor.add_node(node)
        try:
            yield Probe(node, executor)
        finally:
            executor.shutdown()
            node.destroy_node()
            context.shutdown()
