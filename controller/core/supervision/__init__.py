"""Faults, alarms, modes and the operator's orders."""
