"""The `tapsmith` command."""
