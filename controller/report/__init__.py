"""The report of a run: one HTML file and per-cut rows, from its journal."""
