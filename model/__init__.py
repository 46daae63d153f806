"""Configurations, fixed-point formats, and the bit-true and floating-point models."""

from .config import Config, load_config, presets, to_toml
from .constellation import Constellation
from .engine import Engine
from .equalizer import Equalizer, Result
from .errors import CheckError, ConfigError, InputError, TapsmithError, ToolError
from .families import bit_true_model, float_model, ports_of
from .formats import Format
from .ports import Mode

__all__ = [
    "CheckError",
    "Config",
    "ConfigError",
    "Constellation",
    "Engine",
    "Equalizer",
    "Format",
    "InputError",
    "Mode",
    "Result",
    "TapsmithError",
    "ToolError",
    "bit_true_model",
    "float_model",
    "load_config",
    "ports_of",
    "presets",
    "to_toml",
]
