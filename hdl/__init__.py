"""Amaranth cores, bus wrappers and Verilog export."""

from .core import Core, make_core

__all__ = ["Core", "make_core"]
