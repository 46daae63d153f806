"""A core as a folder of files that needs nothing of tapsmith."""

from .folder import export

__all__ = ["export"]
