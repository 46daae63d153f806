"""Settings of the receivers that are not LMS-type transversal equalizers."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from .rules import require

if TYPE_CHECKING:
    from .config import Config


@dataclass(frozen=True)
class Rls:
    pass


@dataclass(frozen=True)
class Mlse:
    pass


@dataclass(frozen=True)
class TwoPass:
    pass


def delay(c: "Config") -> int:
    raise NotImplementedError


def check(c: "Config") -> None:
    require(c.family == "transversal", "structure", f"{c.family} is not available")
