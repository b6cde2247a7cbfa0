"""How a driver stops at a line that is in sight."""

from __future__ import annotations

from drivermpc_ros.model.compiled import kernel_part

BRAKING_POINT = 1.5
"""The driver rolls on until stopping takes this deceleration, in m/s²."""

ROLLING_SPEED = 2.5
"""A slower driver moves up to the line at this speed."""

STANDSTILL = 0.1
_FIRM = 3.0


@kernel_part
def stop_demand(speed: float, acceleration: float, distance: float, lag: float) -> float:
    """The acceleration that a driver asks for with `distance` left to the line."""
    coming = max(speed + lag * acceleration, 0.0)  # People allow for the drivetrain's lag.
    left = distance - lag * speed
    needed = coming * coming / (2.0 * max(left, 0.05))
    if left < 0.4:
        return -max(
            min(needed, max(speed, _FIRM)), BRAKING_POINT
        )  # Nobody stamps on the brake at walking pace.
    if needed > BRAKING_POINT or (acceleration < -0.5 and needed > 0.7 * BRAKING_POINT):
        return -needed
    if speed < STANDSTILL and distance < 1.5:
        return -BRAKING_POINT
    return min(max(ROLLING_SPEED - coming, 0.0), 1.0)


def braking_needed(speed: float, distance: float, reaction: float) -> float:
    """The deceleration that stops a vehicle within `distance` once `reaction` seconds have passed."""
    left = distance - speed * reaction
    return speed * speed / (2 * left) if left > 0 else float("inf")
