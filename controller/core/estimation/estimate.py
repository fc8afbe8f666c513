"""One rolling cut's position, speed and resistance, each with its uncertainty."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from config.jit import Array
from config.settings import Assumed
from controller.core.estimation import belief as slots
from controller.core.estimation.belief import BELIEF, V, W, X, take_lesson
from controller.core.estimation.correct import correct_position, correct_speed
from controller.core.estimation.errors import SensorErrors
from controller.core.estimation.predict import predict
from controller.core.motion.body import Body
from controller.core.motion.course import Course

_STEP_S = 0.2
_BOWL_STEP_S = 1.0


class Surroundings(NamedTuple):
    """What all cuts share. The arrays change in place."""

    actuators: Array
    air: Array
    assumed: Assumed
    errors: SensorErrors


class Fix(NamedTuple):
    """Where a cut's leading axle was, and how fast it went."""

    t_s: float
    x_m: float
    speed_mps: float
    x_sd_m: float
    speed_sd_mps: float


class Lesson(NamedTuple):
    """What one passage showed of a retarder: sums of deviations, and how many wagons' or
    commands' worth of evidence stand behind each."""

    friction: float
    friction_evidence: float
    delay_s: float
    delay_evidence: float


class Estimate:
    def __init__(self, body: Body, course: Course, world: Surroundings, fix: Fix) -> None:
        self._world = world
        self.belief = np.zeros(1, BELIEF)
        self._mean, self._covariance = self.belief["mean"][0], self.belief["covariance"][0]
        self._owners = self.belief["owner"][0]
        variances = self.belief["prior_variance"][0]
        variances[slots.FIRST_TURN :] = world.assumed.turn_loss_cv**2
        variances[slots.FIRST_FRICTION :] = world.assumed.friction_cv**2
        variances[slots.FIRST_DELAY :] = world.assumed.delay_jitter_sd_s**2
        self.t_s, self.x_m, self.speed_mps, self.x_sd_m = fix[:4]
        self.corrected_mps = 0.0
        """The sum of what readings have added to the speed. Whoever watches it resets it."""
        self._mean[X], self._mean[V] = fix.x_m, fix.speed_mps
        self._covariance[X, X], self._covariance[V, V] = fix.x_sd_m**2, fix.speed_sd_mps**2
        self.belief["t_s"] = self.belief["last_fix_s"] = fix.t_s
        self.belief["grip"], self.belief["step_s"] = 1.0, _STEP_S
        self.reshape(body, course)
        self.assume_resistance(body.resistance_nkn, body.resistance_sd_nkn)

    @property
    def resistance_nkn(self) -> float:
        return float(self._mean[W])

    @property
    def resistance_sd_nkn(self) -> float:
        return math.sqrt(self._covariance[W, W])

    @property
    def speed_sd_mps(self) -> float:
        return math.sqrt(self._covariance[V, V])

    @property
    def grip(self) -> float:
        return float(self.belief["grip"][0])

    @grip.setter
    def grip(self, grip: float) -> None:
        self.belief["grip"] = grip

    def reshape(self, body: Body, course: Course) -> None:
        """The cut has been weighed, or has taken another route."""
        self.belief["inertia_t"] = body.inertia_t
        self._model = (body.axles, body.drag_m2_per_t, course.segments, *self._world[:2])

    def assume_resistance(self, resistance_nkn: float, sd_nkn: float) -> None:
        self._covariance[W, :] = self._covariance[:, W] = 0.0
        self._mean[W], self._covariance[W, W] = resistance_nkn, sd_nkn**2

    def doubt_motion(self, x_sd_m: float, speed_sd_mps: float) -> None:
        self._covariance[X, X] += x_sd_m**2
        self._covariance[V, V] += speed_sd_mps**2

    def doubt_friction(self, sd: float) -> None:
        """From now on the friction may be far from normal, in the present retarder too."""
        variances = self.belief["prior_variance"][0]
        for slot in range(slots.FIRST_FRICTION, slots.FIRST_DELAY):
            variances[slot] = sd**2
            if self._owners[slot]:
                self._covariance[slot, slot] += sd**2

    def frictions(self, retarder: int) -> Iterator[tuple[int, float, float]]:
        """For the last wagons in the retarder with this number: which, the friction, its sd."""
        first, first_owner = slots.friction_slot(retarder, 0), slots.owner_at(retarder, 0)
        for slot in (first, first + 1):
            if (wagon := int(self._owners[slot]) - first_owner) >= 0:
                yield wagon, float(self._mean[slot]), math.sqrt(abs(self._covariance[slot, slot]))

    def enter_bowl(self, change_nkn: float, change_sd_nkn: float) -> None:
        self._mean[W] += change_nkn
        self._covariance[W, W] += change_sd_nkn**2
        self.belief["step_s"] = _BOWL_STEP_S

    def advance(self, to_s: float) -> None:
        if to_s > self.t_s:
            self.x_m, self.speed_mps, self.x_sd_m = predict(self.belief, *self._model, to_s)
            self.t_s = to_s

    def x_at_m(self, t_s: float) -> float:
        """A quick guess for a time close to the belief's own."""
        return self.x_m + self.speed_mps * (t_s - self.t_s)

    def see_position(self, t_s: float, x_m: float, sd_m: float, free: bool) -> tuple[float, float]:
        """Gives the innovation and its expected sd. `free`: no retarder has hold of the cut."""
        self.advance(t_s)
        before_mps = self.speed_mps
        self.x_m, self.speed_mps, self.x_sd_m, innovation_m, expected_m = correct_position(
            self.belief, t_s, x_m, sd_m, free
        )
        self.corrected_mps += self.speed_mps - before_mps
        return innovation_m, expected_m

    def see_axle(self, t_s: float, x_m: float, free: bool) -> tuple[float, float]:
        """Like `see_position`, for a wheel sensor."""
        errors = self._world.errors
        sd_m = errors.wheel_sd_m(self.speed_mps)
        innovation_m, expected_m = self.see_position(t_s, x_m, sd_m, free)
        errors.learn_wheel(innovation_m, expected_m, sd_m)
        return innovation_m, expected_m

    def see_speed(
        self, t_s: float, speed_mps: float, sd_mps: float, trusted: bool
    ) -> tuple[float, bool]:
        """For a radar. Gives the innovation and whether it fits. It counts only if `trusted`."""
        errors = self._world.errors
        t_s -= errors.radar_delay_s
        self.advance(t_s)
        before_mps = self.speed_mps
        self.x_m, self.speed_mps, acceleration_mps2, innovation_mps, fits = correct_speed(
            self.belief, t_s, speed_mps, sd_mps, trusted
        )
        if fits and trusted:
            self.corrected_mps += self.speed_mps - before_mps
            errors.learn_radar(innovation_mps, acceleration_mps2, sd_mps)
        return innovation_mps, fits

    def lesson(self, retarder: int) -> Lesson:
        """Once the cut has left the retarder with this number on its route."""
        return Lesson(*take_lesson(self.belief, retarder))
