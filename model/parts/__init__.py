"""Compiled pieces that the bit-true models are assembled from.

A number here is a `Pair` of integer codes, real and imaginary; the second is 0 in a real equalizer.
"""
