"""A closed loop of one's own: our controller and display, with your cars, drivers and radio.

Run it with `python examples/closed_loop.py`.
"""

from __future__ import annotations

from collections import deque
from math import isnan

from drivermpc_ros import Agent, Plan, Readout, Settings, Shown, State, Vehicle, built_in_junction

REACTION_STEPS = 4


class Car:
    def __init__(self, number: int, origin: str, position: float) -> None:
        junction, settings = built_in_junction(), Settings()
        self.agent = Agent(
            Vehicle(number, junction.find_route(origin), 13.9, priority=number), junction, settings
        )
        self.readout = Readout(settings.display, rounds=True)
        self.position, self.speed, self.acceleration = position, 13.9, 0.0
        self.seen: deque[Shown] = deque(maxlen=REACTION_STEPS)

    def step(self, time: float, plans: list[Plan], period: float) -> Plan | None:
        decision = self.agent.step(time, State(time, self.position, self.speed, self.acceleration), plans)
        shown = self.readout.update(time, decision.advice, self.speed)
        self.agent.observe_display(shown)

        self.seen.append(shown)
        aim = self.seen[0].speed  # 0 with STOP, NaN without advice.
        self.acceleration = 0.0 if isnan(aim) else max(-7.0, 0.6 * (aim - self.speed))
        self.position += self.speed * period + self.acceleration * period**2 / 2
        self.speed = max(self.speed + self.acceleration * period, 0.0)
        return decision.plan


def main() -> None:
    cars = {"south": Car(1, "south", -200.0), "east": Car(2, "east", -200.0)}
    period, plans = Settings().mpc.period, list[Plan]()
    for step in range(100):
        sent = []
        for origin, car in cars.items():
            before = car.position
            sent.append(car.step(step * period, plans, period))
            if before < 0.0 <= car.position:
                print(f"The car from the {origin} passes the centre at {(step + 1) * period:.2f} s")
        plans = [plan for plan in sent if plan is not None]


if __name__ == "__main__":
    main()
