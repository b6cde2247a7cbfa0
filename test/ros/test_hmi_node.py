"""The `hmi` node on board, with the test in the place of the controller."""

import signal
import sys
import time

from running import probing, started

from drivermpc_ros import Action, Advice, Cue, Fallback, Mode, Reason, State
from drivermpc_ros.wire import nanoseconds

ALARM = Fallback(stop=0.0, alarm=0.0, take_over=600.0)


def test_the_alarm_outlasts_a_stale_speed_and_a_restart_and_so_does_a_closed_page(ros_env, tmp_path):
    from std_msgs.msg import Bool

    from drivermpc_ros.ros.common import topics
    from drivermpc_ros.ros.common.convert import to_message

    namespace = f"/test_{time.time_ns()}"
    words = [sys.executable, "-m", "drivermpc_ros.ros", "hmi", "--ros-args", "--disable-external-lib-logs"]
    words += ["-r", f"__ns:={namespace}"]
    with probing(ros_env) as probe:
        shown, saying = probe.listen(topics.SHOWN, f"{namespace}/shown"), {}
        types = {"advice": topics.ADVICE.type, "state": topics.STATE.type, "audible": Bool}
        outlets = {name: probe.node.create_publisher(types[name], f"{namespace}/{name}", 1) for name in types}
        probe.node.create_timer(
            0.05, lambda: [outlets[name].publish(make()) for name, make in saying.items()]
        )

        def standing(ahead):
            return lambda: to_message(State(ahead, -20.0, 0.0), time.time_ns())

        def shows(cue, urgent, inaudible=False):
            del shown[:]
            wanted = cue, urgent, inaudible
            probe.until(lambda: shown and (shown[-1].cue, shown[-1].urgent, shown[-1].inaudible) == wanted)

        with started(words, ros_env, tmp_path / "first") as hmi:
            advice = Advice(0.0, Action.NONE, Mode.NO_ADVICE, Reason.STATE_STALE, fallback=ALARM)
            saying |= {"advice": lambda: to_message(advice, time.time_ns()), "state": standing(0.0)}
            shows(Cue.STOP, urgent=False)
            del saying["advice"]
            saying["state"] = standing(0.3)
            shows(Cue.STOP, urgent=True)
            saying["state"] = standing(0.0)
            shows(Cue.STOP, urgent=False)
            del saying["state"]
            shows(Cue.STOP, urgent=True)

            for audible in (False, True):
                saying["audible"] = lambda audible=audible: Bool(data=audible)
                shows(Cue.STOP, urgent=True, inaudible=not audible)
            del saying["audible"]
            shows(Cue.STOP, urgent=True, inaudible=True)
            hmi.process.kill()
            assert hmi.wait() == -signal.SIGKILL
        restarted, left = time.time_ns(), shown[-1].fallback[0].take_over
        del shown[:]
        with started(words, ros_env, tmp_path / "second"):
            probe.until(lambda: shown and nanoseconds(shown[-1].header.stamp) > restarted)
        assert all(each.urgent and each.inaudible for each in shown)
        assert 0.0 < shown[-1].fallback[0].take_over < left
