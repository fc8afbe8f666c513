"""Carries out the faults of `config.faults`."""

from sim_hw.faults.injector import Injector
from sim_hw.faults.storm import random_fault

__all__ = ["Injector", "random_fault"]
