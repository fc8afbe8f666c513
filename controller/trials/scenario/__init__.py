"""Runs scenarios, and judges them. docs/scenarios.md describes the files."""

from config.scenario import load_scenario
from controller.trials.scenario.report import Check, Report
from controller.trials.scenario.run import run_scenario

__all__ = ["Check", "Report", "load_scenario", "run_scenario"]
