"""Events and commands, the driver interface, the wire protocol and the serial link."""
