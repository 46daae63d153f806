"""Seeded models of a link: source, pulse, channel, offsets and noise."""

from .channels import Channel, load_channel
from .link import Link
from .variation import Drift, Fading

__all__ = ["Channel", "Drift", "Fading", "Link", "load_channel"]
