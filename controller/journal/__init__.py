"""The journal of a run: writing it, reading it, replaying it and resuming from it."""
