"""Collects what is wrong with one list, so that the user hears all of it at once."""

from collections.abc import Callable
from dataclasses import dataclass, field

from config.errors import MAX_PROBLEMS, InputError, Problem, refuse

Warn = Callable[[Problem], None]


@dataclass
class Report:
    source: str
    on_warning: Warn
    errors: list[Problem] = field(default_factory=list)

    def warn(self, place: str, fault: str, cure: str) -> None:
        self.on_warning(Problem(self.source, place, fault, cure))

    def error(self, place: str, fault: str, cure: str) -> None:
        self.errors.append(Problem(self.source, place, fault, cure))
        if len(self.errors) > MAX_PROBLEMS:
            self.raise_errors()

    def fatal(self, place: str, fault: str, cure: str) -> InputError:
        """For a fault past which nothing can be read."""
        return InputError(*self.errors, Problem(self.source, place, fault, cure))

    def raise_errors(self) -> None:
        refuse(self.errors)
