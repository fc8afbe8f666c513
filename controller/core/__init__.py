"""The control logic. Timestamped inputs go in; commands and notices come out. No I/O, no clock."""
