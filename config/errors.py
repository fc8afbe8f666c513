"""How bad input is reported: the file, the place, what is wrong and the cure."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

MAX_PROBLEMS = 200
"""For one file. Beyond this it is the wrong file, or one mistake made on every row."""


@dataclass(frozen=True)
class Problem:
    source: str
    place: str
    fault: str
    cure: str

    def __str__(self) -> str:
        where = ": ".join(part for part in (self.source, self.place) if part)
        return f"{where}: {self.fault}. {self.cure}"


class InputError(Exception):
    """Input that cannot be used. The command line prints it and exits with status 2."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def too_many(source: str) -> Problem:
    return Problem(source, "", f"has more than {MAX_PROBLEMS} problems", "Mend these first.")


def refuse(problems: Iterable[Problem]) -> None:
    """Raises the problems of one file, if it has any."""
    found = list(islice(problems, MAX_PROBLEMS + 1))
    if len(found) > MAX_PROBLEMS:
        found[-1] = too_many(found[-1].source)
    if found:
        raise InputError(*found)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A cure for an unknown name: the nearest known one, or else some of those there are."""
    known = list(choices)
    word = word[:100]
    numbers = [choice for choice in known if choice.isdecimal()]
    if word.isdecimal() and numbers:
        return f"Did you mean {min(numbers, key=lambda n: abs(int(n) - int(word)))!r}?"
    by_folded = {choice.casefold(): choice for choice in known}
    if nearest := difflib.get_close_matches(word.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    if not known:
        return "None is defined."
    shown = known if len(known) <= 12 else [*known[:10], "…", known[-1]]
    return f"Use one of: {', '.join(shown)}."
