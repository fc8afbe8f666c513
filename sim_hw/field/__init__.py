"""The field side: an I/O board in front of the rig, with its watchdog and fallback braking."""
