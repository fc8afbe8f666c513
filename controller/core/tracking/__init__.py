"""Which cut is where, from axles, circuits, radars and meters, checked against the list."""
