"""Where each cut is and how it rolls, with the uncertainty; the wind; the equipment."""
