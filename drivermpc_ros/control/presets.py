"""Our controllers, as the `drivermpc.controllers` entry points name them."""

from functools import partial

from drivermpc_ros.control.agent import Agent

baseline = partial(Agent, controller="baseline")
paper = partial(Agent, controller="paper")
adaptive = partial(Agent, controller="adaptive")
