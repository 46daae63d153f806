"""Settings of the receiver front end."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .config import Config


@dataclass(frozen=True)
class FrontEnd:
    @property
    def enabled(self) -> bool:
        return False


def check(c: "Config") -> None:
    pass
