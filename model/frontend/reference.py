"""A front end and its equalizer in floating point."""

from .chain import Receiver


class Reference(Receiver):
    exact = False
