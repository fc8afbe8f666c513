"""The controller against the rig: single runs, campaigns and scenarios."""
