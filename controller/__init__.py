"""The hump controller: its core, the loop around it, its observers and its tools."""
