"""The errors that users are meant to see: each message names the cause and the way out."""

__all__ = ["CheckError", "ConfigError", "InputError", "TapsmithError", "ToolError"]


class TapsmithError(Exception):
    """Base of every error that tapsmith raises on purpose."""


class InputError(TapsmithError, ValueError):
    """An argument or a file cannot be used."""


class ConfigError(InputError):
    """A configuration cannot work. `key` is the dotted name of the setting at fault."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key = key
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}"


class ToolError(TapsmithError):
    """An outside program is missing or broke."""


class CheckError(TapsmithError):
    """The input was good, and what was checked failed: timing, fit or a comparison."""
