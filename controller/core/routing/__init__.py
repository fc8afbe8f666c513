"""Which track each cut gets, and when each switch throws."""
