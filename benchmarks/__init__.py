"""Measurements of speed, memory and sorting quality."""
