"""The core: timestamped inputs go in; commands, notices and plan requests come out.

A step takes in what has happened, moves the picture of the yard on to now, and then decides:
routes, stages, the push, and whether to plan. Slow matters are looked at a few times a second.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, get_args

from config.calibration import Calibration
from config.hump import Hump
from config.settings import Settings
from config.wagons import Catalogue
from controller.core.inputs import Input, ListGiven, Trouble
from controller.core.notices import ModeChanged, Notice
from controller.core.orders import Order
from controller.core.planning.desk import PlanningDesk
from controller.core.planning.messages import Plan, PlanFailed, PlanRequest
from controller.core.regulation.fallback import FallbackLoader
from controller.core.regulation.pushing import Pusher
from controller.core.regulation.regulator import Regulator
from controller.core.routing.destinations import Destinations
from controller.core.routing.router import Router
from controller.core.safety.gate import Gate
from controller.core.supervision.operator import obey
from controller.core.tracking import circuits, crest, progress
from controller.core.tracking.bowl import Bowl
from controller.core.tracking.lists import Lists
from controller.core.tracking.radars import Radars
from controller.core.tracking.scale import Scale
from controller.core.tracking.wheels import Wheels
from controller.core.view import view
from controller.core.yard import Yard
from drivers import events
from drivers.commands import Command, TakeControl

_FOLLOW_S = 0.2
_REVIEW_S = 1.0


class Outputs(NamedTuple):
    commands: Sequence[Command]
    notices: Sequence[Notice]
    request: PlanRequest | None


class Controller:
    def __init__(
        self,
        hump: Hump,
        catalogue: Catalogue,
        settings: Settings,
        calibration: Calibration | None = None,
    ) -> None:
        self.yard = yard = Yard(
            hump, catalogue, settings, calibration or Calibration(hump=hump.name)
        )
        self._gate = gate = Gate(yard)
        self.lists, self._radars, self._bowl = Lists(yard), Radars(yard), Bowl(yard)
        self._destinations = Destinations(yard)
        self._router = Router(yard, gate, self._destinations)
        self._regulator, self._pusher = Regulator(yard, gate), Pusher(yard, gate)
        self._fallback, self._desk = FallbackLoader(yard, gate), PlanningDesk(yard)
        self._follow_s = self._review_s = self._view_s = -math.inf
        self._handlers: dict[type, Callable[[Any], None]] = {
            events.AxlePassed: Wheels(yard).see,
            events.AxleWeighed: Scale(yard).see,
            events.CircuitChanged: partial(circuits.see_circuit, yard),
            events.ContactsChanged: partial(circuits.see_contacts, yard),
            events.RadarSpeed: self._radars.see,
            events.Fullness: self._bowl.see_fullness,
            events.Weather: yard.wind.see,
            events.LocomotiveSpeed: lambda e: yard.train.see_speed(e.t_s, e.speed_mps),
            events.TrackReport: self._bowl.see_report,
            events.TrainWaiting: self.lists.see_train,
            events.FallbackChanged: self._see_fallback,
            events.LinkChanged: self._see_link,
            ListGiven: lambda given: self.lists.add(given.train),
            Trouble: lambda t: yard.alarms.set(t.kind, "", t.present, t.detail),
            Plan: self._desk.take,
            PlanFailed: self._desk.take,
            **dict.fromkeys(get_args(Order), partial(obey, yard)),
        }

    @property
    def at_rest(self) -> bool:
        """Nothing moves: neither the train nor any cut."""
        yard = self.yard
        pushing = yard.train.cuts and (yard.train.speed_mps or yard.train.commanded_mps)
        return not (pushing or any(not c.stalled for c in yard.rolling) or any(yard.coasting()))

    def step(self, now_s: float, inputs: Sequence[Input]) -> Outputs:
        yard = self.yard
        yard.now_s = now_s
        for item in inputs:
            self._handlers[type(item)](item)
        # While the link is down the picture stays as it was, so that the backlog still fits it.
        if yard.link_up and now_s >= self._follow_s:
            self._follow_s = now_s + _FOLLOW_S - 1e-6
            self._follow()
        if inputs or yard.alarms.changed:
            self._update_mode()
        request = None
        if yard.link_up:
            self._router.route()
            self._regulator.regulate()
            self._pusher.push()
            request = self._desk.ask()
        if now_s >= self._view_s and yard.settings.view_period_s:
            self._view_s = now_s + yard.settings.view_period_s - 1e-6
            yard.notify(view(yard, self._regulator.serving))
        outputs = Outputs(self._gate.passed, yard.notices, request)
        self._gate.passed, yard.notices = [], []
        return outputs

    def _follow(self) -> None:
        yard = self.yard
        crest.release_due(yard, yard.now_s)
        for cut in list(yard.rolling):
            cut.motion.advance(yard.now_s)
            progress.check_stall(yard, cut)
            self._bowl.take_in(cut)
        progress.check_catch_ups(yard)
        self._pusher.watch()
        if yard.now_s >= self._review_s:
            self._review_s = yard.now_s + _REVIEW_S - 1e-6
            self._review()

    def _review(self) -> None:
        yard = self.yard
        for cut in yard.cuts_near(pushed=1):
            progress.check_overdue(yard, cut)
        self._bowl.coast()
        self._radars.watch()
        circuits.watch_circuits(yard)
        self._destinations.review()
        self._fallback.load()
        yard.alarms.expire()
        yard.routes_changed = True

    def _update_mode(self) -> None:
        yard = self.yard
        yard.alarms.changed = False
        if yard.modes.update(has_train=bool(yard.train.cuts)):
            yard.notify(ModeChanged(yard.now_s, yard.modes.mode, yard.modes.reason))

    def _see_link(self, event: events.LinkChanged) -> None:
        yard = self.yard
        yard.link_up = event.state != "down"
        yard.alarms.set("link_down", "", not yard.link_up)
        if event.state == "restarted":
            yard.alarms.raise_("field_restarted")
        if yard.link_up:
            yard.linked_s = yard.now_s
            self._take_control()

    def _see_fallback(self, event: events.FallbackChanged) -> None:
        if event.active:
            self.yard.alarms.raise_("field_fallback")
            self._take_control()

    def _take_control(self) -> None:
        self._gate.submit(TakeControl())
        for part in (self._router, self._regulator, self._pusher, self._fallback):
            part.send_again()
