"""The front end: from a recording's samples to the equalizer's."""
