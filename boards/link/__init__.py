"""The serial link to a board: reads and writes of 32-bit words, each done exactly once."""
