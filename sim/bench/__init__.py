"""The cocotb bench: a script of scenes, a driver that plays it, and a scoreboard."""

from .scoreboard import Mismatch, Scoreboard

__all__ = ["Mismatch", "Scoreboard"]
