"""Any core behind registers and standard buses."""

from .axi import AxiCore
from .registers import RegisterBank, RegisterBus

__all__ = ["AxiCore", "RegisterBank", "RegisterBus"]
