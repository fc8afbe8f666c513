"""Finds a policy by its name, or a user's own by `module:Class` or `file.py:Class`."""

import importlib
import runpy

from config.errors import InputError, Problem, suggest
from controller.core.planning.policies import POLICIES, Policy


def load_policy(name: str) -> Policy:
    if name in POLICIES:
        return POLICIES[name]()
    source, colon, class_name = name.rpartition(":")
    if not colon:
        cure = f"{suggest(name, POLICIES)} Your own goes by file.py:Class or module:Class."
        raise InputError(Problem("--policy", "", f"unknown policy {name!r}", cure))
    try:
        is_file = source.endswith(".py")
        names = runpy.run_path(source) if is_file else vars(importlib.import_module(source))
        policy = names[class_name]()
    except Exception as error:  # The user's code may raise anything.
        fault = f"cannot be loaded: {type(error).__name__}: {error}"
        raise InputError(
            Problem(source, class_name, fault, "Check the name and the code.")
        ) from None
    if not isinstance(policy, Policy):
        cure = "Derive it from controller.api.Policy."
        raise InputError(Problem(source, class_name, "is not a policy", cure))
    return policy
