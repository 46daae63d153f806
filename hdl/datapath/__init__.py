"""The parts that every core is built from: fixed-point words on a pipeline, and their plumbing."""
