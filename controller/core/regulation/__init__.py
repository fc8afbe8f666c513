"""Stage commands that bring each cut to its target exit speed."""
