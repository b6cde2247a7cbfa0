"""A board with news written by the test, in place of a run."""

import numpy as np

from drivermpc_ros.config.scenario import Scenario
from drivermpc_ros.display.board import Board
from drivermpc_ros.messages import Intent, Plan, State, Truth
from drivermpc_ros.record import Setup


class Clock:
    """Stands still, so news stays fresh however slow the machine is."""

    now = 100.0

    def __call__(self):
        return self.now


def make_board(clock, first=None, **scenario):
    agents = [
        {"id": number, "from": arm, "distance": 100.0, "speed": 13.9}
        for number, arm in enumerate(("south", "east", "west", "north"), 1)
    ]
    agents[0] |= first or {}
    board = Board(Setup(Scenario.model_validate({"agents": agents, **scenario})), clock)
    board.phase = "running"
    return board


def move(board, number, position, speed=12.5):
    news = board.vehicles[number]
    route, size = news.vehicle.route.name, (news.vehicle.length, news.vehicle.width)
    ahead = 0.25 * np.arange(41, dtype=np.float32)
    news.state.put(State(board.time, position, speed))
    news.truth.put(Truth(board.time, number, route, *size, position, speed, 0.0))
    news.plan.put(
        Plan(
            board.time,
            number,
            1,
            route,
            1,
            *size,
            Intent.NORMAL,
            speed,
            0.25,
            position + speed * ahead,
            ahead,
        )
    )
