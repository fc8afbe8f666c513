"""The equipment of the yard: what it does with a command, and what it reports."""
