"""The published methods as tools for a yard engineer."""
