"""Configurations and presets."""

from .config import Config
from .storage import load_config, parse_overrides, presets, to_toml

__all__ = ["Config", "load_config", "parse_overrides", "presets", "to_toml"]
