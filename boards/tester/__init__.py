"""The bit-error-rate tester around the core: PRBS, channel, noise and error counters."""
