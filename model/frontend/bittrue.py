"""The integer model of a front end and its equalizer."""

from .chain import Receiver


class BitTrue(Receiver):
    exact = True
