"""Exit speeds, aims and the push speed, chosen for the least risk."""
