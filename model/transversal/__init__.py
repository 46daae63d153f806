"""The transversal family: linear, decision- and estimate-feedback, fractional and blind."""
