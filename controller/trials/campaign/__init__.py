"""Many random trains through the whole closed loop."""
