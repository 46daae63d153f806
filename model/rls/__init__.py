"""Recursive least squares, linear or with feedback, in a square-root form."""
