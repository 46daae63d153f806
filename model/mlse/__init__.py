"""Viterbi detection, with an LMS estimator of the channel."""
