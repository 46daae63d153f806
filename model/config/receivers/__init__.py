"""Settings of the receivers that are not LMS-type transversal equalizers."""

from collections.abc import Iterator
from types import ModuleType
from typing import TYPE_CHECKING

from ...errors import ConfigError
from ..rules import require
from ..schema import Setting, settings_of
from . import mlse, rls, two_pass
from .mlse import Mlse
from .rls import Rls
from .two_pass import TwoPass

if TYPE_CHECKING:
    from ..config import Config

__all__ = ["Mlse", "Rls", "TwoPass", "check", "delay", "derive", "require_core", "unread"]

_FAMILIES: dict[str, ModuleType] = {"rls": rls, "mlse": mlse, "two-pass": two_pass}
_DERIVED = {key for family in _FAMILIES.values() for key in family.DEFAULTS}


def _declared(c: "Config") -> dict[str, Setting]:
    section: type = type(c)
    return settings_of(section)


def delay(c: "Config") -> int:
    return _FAMILIES[c.structure].delay(c)


def derive(c: "Config", key: str) -> object:
    """A family's own default for a shared setting, or None where it has none."""
    if key not in _DERIVED or c.family not in _FAMILIES:
        return None
    default = _FAMILIES[c.family].DEFAULTS.get(key)
    return default(c) if callable(default) else default


def unread(c: "Config") -> dict[str, str]:
    """The settings that have no meaning for this receiver, each with the reason."""
    return {
        key: reason
        for names, reason in _exclusions(c)
        for key in _declared(c)
        if key in names or key.partition(".")[0] in names
    }


def _exclusions(c: "Config") -> Iterator[tuple[tuple[str, ...], str]]:
    for name, family in _FAMILIES.items():
        if name == c.family:
            yield from family.UNREAD
        else:
            yield (name.replace("-", "_"),), f"applies only with {family.SELECTOR}"


def check(c: "Config") -> None:
    if c.family in _FAMILIES:
        _FAMILIES[c.family].check(c)
    declared = _declared(c)
    for key, reason in unread(c).items():
        if any(given == key or given.startswith(f"{key}.") for given in c.given):
            # A printed preset spells out its defaults, and none of something asks for nothing.
            usual = declared[key].default(c) if declared[key].is_derived else declared[key].default
            require(not c[key] or c[key] in (usual, derive(c, key)), key, reason)


def require_core(c: "Config") -> None:
    """Refuse an algorithm that exists in floating point alone."""
    for key in ("rls.form", "mlse.estimator"):
        built = _declared(c)[key].default
        if c[key] != built:
            raise ConfigError(
                key,
                f"{c[key]} has no core and no bit-true model; run it with `--engine float`, "
                f"or use {built}",
            )
