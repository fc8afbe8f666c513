"""The public Python API. These names stay; everything else may move between releases."""

from config.conditions import load_conditions
from config.errors import InputError
from config.hump import load_hump
from config.hump_list import read_train
from config.settings import Settings, load_settings
from config.wagons import load_catalogue
from controller.core.planning.policies import Policy
from controller.core.planning.problem import Forecast, Problem
from controller.runtime.setup import Setup
from drivers.driver import Batch, Driver

__all__ = [
    "Batch",
    "Driver",
    "Forecast",
    "InputError",
    "Policy",
    "Problem",
    "Settings",
    "Setup",
    "load_catalogue",
    "load_conditions",
    "load_hump",
    "load_settings",
    "read_train",
]
