"""The ways to choose modes. A user's own policy subclasses `Policy`."""

from abc import ABC, abstractmethod

import numpy as np

from config.settings import Pairs
from controller.core.planning.equalise import Z_ADMISSIBLE, equalise
from controller.core.planning.minimise import minimise
from controller.core.planning.problem import Problem
from controller.core.planning.table import table_exits_mps


class Policy(ABC):
    pairs: Pairs = "all"
    """Which pairs it counts, unless the settings say."""
    aims_by_class = False
    """Aims the track retarder from the weight class's resistance, not from the measured one."""

    @abstractmethod
    def choose(self, problem: Problem) -> None:
        """Sets `problem.modes` where `problem.free` allows, directly or by `set_exit_speeds`."""


class Table(Policy):
    """Common practice: exit speeds by weight class."""

    aims_by_class = True

    def choose(self, problem: Problem) -> None:
        planning = problem.settings.planning
        problem.set_exit_speeds(
            np.array([table_exits_mps(c.profile, planning) for c in problem.cuts])
        )


class MaxMin(Policy):
    """The deterministic iterative method, started from the table."""

    pairs = "adjacent"
    z = 0.0

    def choose(self, problem: Problem) -> None:
        Table().choose(problem)
        equalise(
            problem.runners, problem.points, problem.terms, problem.free, problem.modes,
            problem.runs, self.z, problem.settings.planning.enough_interval_s,
        )  # fmt: skip


class Guaranteed(MaxMin):
    """The same on guaranteed intervals."""

    z = Z_ADMISSIBLE


class Risk(Policy):
    """The least risk over all terms, with all cuts moved together."""

    def choose(self, problem: Problem) -> None:
        free = problem.free.copy()
        free[:, 1::2] &= problem.settings.planning.place_braking
        minimise(problem.runners, problem.points, problem.terms, free, problem.modes, problem.runs)


POLICIES: dict[str, type[Policy]] = {
    "risk": Risk,
    "table": Table,
    "maxmin": MaxMin,
    "guaranteed": Guaranteed,
}
