"""The rig: true physics, devices, faults, traffic and the referee."""
