"""Builds the rig of a journal again. It died with the controller, but one seed gives one run."""

from collections.abc import Iterable

from controller.journal.resume import Recovery
from controller.runtime.loop import Observer, Step
from controller.trials.simulation import Simulation
from drivers.events import Event, LinkChanged
from sim_hw.driver import SimDriver
from sim_hw.rig import Rig


def resume_simulation(
    simulation: Simulation, recovery: Recovery, speed: float | None, go: bool
) -> float | None:
    """Takes a new simulation to the journal's end, and puts the recovered controller in charge.

    Gives the time from which the rig's events were not the recorded ones, if there is one.
    """
    observers = simulation.loop.observers
    strayed_s = _rerun(simulation.rig, recovery.old.steps(), observers)
    simulation.driver = SimDriver(simulation.rig, speed)
    simulation.loop = recovery.loop(simulation.driver, simulation.planning, observers, go=go)
    return strayed_s


def _rerun(rig: Rig, steps: Iterable[Step], observers: list[Observer]) -> float | None:
    strayed_s = None
    for step in steps:
        events = rig.advance(step.now_s)
        if LinkChanged(step.now_s, "up") in step.inputs:
            events = rig.state()
        recorded = [i for i in step.inputs if isinstance(i, Event) and type(i) is not LinkChanged]
        if strayed_s is None and events != recorded:
            strayed_s = step.now_s
        for command in step.commands:
            rig.apply(command)
        for observer in observers:
            observer(step)
    return strayed_s
