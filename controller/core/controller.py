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
from controller.core.routing.guard import Guard
from controller.core.routing.router import Router
from controller.core.safety.gate import Gate
from controller.core.supervision.operator import obey
from controller.core.supervision.weather import WindWatch
from controller.core.tracking import circuits, crest, progress, scale
from controller.core.tracking.bowl import Bowl
from controller.core.tracking.brakes import Brakes
from controller.core.tracking.consist import ConsistReader
from controller.core.tracking.lists import Lists
from controller.core.tracking.outage import Outage
from controller.core.tracking.radars import Radars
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
        self._reader, self._brakes, self._outage = ConsistReader(yard), Brakes(yard), Outage(yard)
        self._destinations, self._guard = Destinations(yard), Guard(yard)
        self._router = Router(yard, gate, self._destinations)
        self._regulator, self._pusher = Regulator(yard, gate), Pusher(yard, gate)
        self._fallback, self._desk = FallbackLoader(yard, gate), PlanningDesk(yard)
        self._wind = WindWatch(yard)
        wheels = Wheels(yard, self._reader, self._radars, self._destinations.after_misroute)
        self._follow_s = self._review_s = self._view_s = -math.inf
        self._handlers: dict[type, Callable[[Any], None]] = {
            events.AxlePassed: wheels.see,
            events.AxleWeighed: partial(scale.see_load, yard),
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
            **dict.fromkeys(get_args(Order), partial(obey, yard, self._brakes)),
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
            if yard.link_up or not (yard.braking_unknown and isinstance(item, events.Event)):
                self._handlers[type(item)](item)
            else:
                self._relive(item)
        if yard.link_up:
            if now_s >= self._follow_s:
                self._follow()
                self._watch()
            if yard.review_due:
                self._steer()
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

    def _relive(self, event: events.Event) -> None:
        """Moves the picture on to an event of the history that comes when the link is back."""
        yard, now_s = self.yard, self.yard.now_s
        until_s = min(event.t_s, now_s)
        while self._follow_s <= until_s:
            yard.now_s = self._follow_s if not self.at_rest else until_s
            self._outage.pass_time()
            self._follow()
            self._router.commit()
            for cut in yard.rolling:
                progress.pass_positions(yard, cut)
        yard.now_s = now_s if isinstance(event, events.LinkChanged) else until_s
        self._handlers[type(event)](event)
        self._router.commit()
        yard.now_s = now_s

    def _follow(self) -> None:
        """Moves the picture of the yard on."""
        yard = self.yard
        self._follow_s = yard.now_s + _FOLLOW_S - 1e-6
        crest.release_due(yard, yard.now_s)
        for cut in list(yard.rolling):
            cut.motion.advance(yard.now_s)
            self._brakes.watch(cut)
            progress.check_stall(yard, cut)
            self._bowl.take_in(cut)
        if yard.rolling:
            crest.check_parting(yard)
            progress.check_catch_ups(yard)
        self._reader.watch()
        if yard.braking_unknown:
            self._outage.follow()
        if yard.now_s >= self._review_s:
            self._review_s, yard.review_due = yard.now_s + _REVIEW_S - 1e-6, True
            for cut in yard.rolling:
                progress.check_overdue(yard, cut)
            self._bowl.coast()

    def _watch(self) -> None:
        self._pusher.watch()
        self._guard.watch_sides()

    def _steer(self) -> None:
        """Once a second, and after anything that may change where or how a cut should go."""
        yard = self.yard
        self._radars.watch()
        circuits.watch_circuits(yard)
        self._wind.watch()
        self._router.line_away()
        self._guard.foresee_stalls()
        self._destinations.review()
        self._guard.brake()
        self._fallback.load()
        yard.alarms.expire()
        yard.review_due, yard.routes_changed = False, True

    def _update_mode(self) -> None:
        yard = self.yard
        # The last cut is pushed until a sensor has seen it, lest it be left on the crest.
        has_train = yard.train.cuts or (yard.rolling and yard.rolling[-1].axles[0].seen < 0)
        if yard.modes.update(bool(has_train)):
            yard.notify(ModeChanged(yard.now_s, yard.modes.mode, yard.modes.reason))

    def _see_link(self, event: events.LinkChanged) -> None:
        yard = self.yard
        if event.state == "restarted":
            yard.alarms.raise_("field_restarted")
            self._outage.count_lost_axles()
        yard.link_up = event.state != "down"
        yard.alarms.set("link_down", "", not yard.link_up)
        self._router.forget_throws()
        if event.state == "down":
            self._follow_s = yard.now_s
        if event.state != "up":
            self._outage.begin()
        if yard.link_up:
            yard.linked_s = yard.now_s
            self._take_control()

    def _see_fallback(self, event: events.FallbackChanged) -> None:
        if event.active:
            self.yard.alarms.raise_("field_fallback")
            self._outage.begin()
            self._outage.train_was_stopped(event.t_s)
            self._router.forget_throws()
            if self.yard.link_up:
                self._take_control()

    def _take_control(self) -> None:
        self._gate.submit(TakeControl())
        self._outage.end()
        for part in (self._regulator, self._pusher, self._fallback):
            part.send_again()
