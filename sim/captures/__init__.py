"""Users' files of samples, read in chunks."""

from .capture import Capture
from .formats import FORMATS, open_capture

__all__ = ["FORMATS", "Capture", "open_capture"]
