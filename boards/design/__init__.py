"""What goes into a bitstream: the core, its tester, and the link to a host."""
