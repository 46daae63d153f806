"""Links, capture readers, simulators and test benches."""
