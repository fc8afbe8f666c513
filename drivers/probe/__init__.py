"""Checks a device against the wire protocol, for whoever is bringing it up."""
