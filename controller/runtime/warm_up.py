"""Gets every kernel compiled or loaded before control starts."""

import contextlib
import gc

from config.train import Cut, Train, Wagon
from controller.core.controller import Controller
from controller.core.estimation.estimate import Fix
from controller.core.inputs import Input, ListGiven
from controller.core.motion.air import drag_mps2
from controller.core.planning.planner import Planner
from controller.core.tracking import crest
from drivers.events import LinkChanged, TrainWaiting


def warm_up(controller: Controller, planner: Planner) -> None:
    """Takes a spare controller through one cut's life, from its plan to its track retarder."""
    hump, catalogue = controller.yard.hump, controller.yard.catalogue
    name, kind = next(iter(catalogue.types.items()))
    track = next(iter(hump.routes))
    cut = Cut(track, (Wagon("", name, kind.gross_t),))
    inputs: list[Input] = [
        LinkChanged(0.0, "up"),
        ListGiven(Train("", (cut, cut))),
        TrainWaiting(0.0, 1, -20.0),
    ]
    request = controller.step(0.0, inputs).request
    assert request is not None
    with contextlib.suppress(Exception):  # A policy that fails raises an alarm in the run.
        planner.plan(request)
    yard, at_m = controller.yard, hump.routes[track].positions[-1].at_m
    crest.release(yard, Fix(0.0, at_m, 4.0, 0.1, 0.1))
    rolling = yard.rolling[0]
    rolling.motion.see_position(0.0, at_m, 0.1, True)
    rolling.motion.see_speed(0.0, 4.0, 0.1, True)
    for axle in rolling.axles:  # Unseen, it would be taken to be still on the train.
        axle.seen = sum(wheel.at_m < at_m for wheel in rolling.route.wheels) - 1
    rolling.motion.lesson(0)
    list(rolling.motion.frictions(0))
    drag_mps2(rolling.body.drag_m2_per_t, yard.wind.air, 0.0)
    for now_s in (0.1, 0.2, 0.3):
        controller.step(now_s, ())
    # The compiler leaves many objects behind. A full collection of them would stall the loop.
    gc.collect()
    gc.freeze()
