"""Any Verilog module of one clock, run in a compiled loop."""

import ctypes
import weakref
from collections.abc import Iterable, Mapping
from ctypes import POINTER, byref, c_int, c_int64, c_uint64, c_void_p
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tapsmith.model.errors import CheckError, InputError

from .verilator import loop_library

__all__ = ["CompiledModule"]

Columns = dict[str, NDArray[np.int64]]

PATIENCE = 200_000
"""Clocks without progress after which a core counts as hung."""
_CLOCKS_A_CALL = 1 << 18
_DRAINED, _PAUSED, _HUNG = range(3)


# These mirror the structures of harness/loop.cpp.
class _Port(ctypes.Structure):
    _fields_ = (("data", c_void_p), ("width", c_int64))


class _Column(ctypes.Structure):
    _fields_ = (("port", _Port), ("values", c_void_p))


class _Columns(ctypes.Structure):
    _fields_ = (("first", POINTER(_Column)), ("count", c_int64))


_HANDSHAKE = ("i_valid", "i_ready", "o_valid", "o_ready", "idle")


class _Streams(ctypes.Structure):
    _fields_ = (
        *((name, _Port) for name in _HANDSHAKE),
        *((name, _Columns) for name in ("inputs", "outputs")),
        *((name, c_int64) for name in ("beats", "room", "patience")),
        *((name, c_int64) for name in ("sent", "received", "clocks", "waited", "quiet")),
    )


_SIGNATURES: dict[str, tuple[Any, list[Any]]] = {
    "loop_open": (c_void_p, [c_int]),
    "loop_close": (None, [c_void_p]),
    "loop_port": (None, [c_void_p, c_int, c_void_p]),
    "loop_set": (None, [c_void_p, c_void_p, c_uint64]),
    "loop_get": (c_uint64, [c_void_p, c_void_p]),
    "loop_run": (c_int64, [c_void_p, c_int64, c_void_p, c_void_p, c_void_p, c_uint64]),
    "loop_stream": (c_int, [c_void_p, c_void_p, c_int64]),
}


def _lengthened(values: NDArray[np.int64], more: int) -> NDArray[np.int64]:
    longer = np.empty(len(values) + more, np.int64)
    longer[: len(values)] = values
    return longer


class CompiledModule:
    """A module whose ports, of up to 64 bits, are read and written as `module["name"]`.

    Inputs start at 0 and keep their last value. Ports declared signed read as signed.
    """

    def __init__(self, verilog: str, top: str, *, clock: str = "clk") -> None:
        path, ports = loop_library(verilog, top, clock)
        self._library = ctypes.CDLL(str(path))
        for name, (result, arguments) in _SIGNATURES.items():
            function = getattr(self._library, name)
            function.restype, function.argtypes = result, arguments
        self._top, self._info = top, {port.name: port for port in ports}
        self._ports = {name: _Port() for name in self._info}
        self._port(clock, driven=True)
        self._instance = self._library.loop_open(list(self._info).index(clock))
        weakref.finalize(self, self._library.loop_close, self._instance).atexit = False
        for index, port in enumerate(self._ports.values()):
            self._library.loop_port(self._instance, index, byref(port))
        self.clocks = 0
        """Rising edges so far."""

    def __getitem__(self, name: str) -> int:
        code = self._library.loop_get(self._instance, byref(self._port(name)))
        info = self._info[name]
        return code - (code >> (info.width - 1) << info.width) if info.signed else code

    def __setitem__(self, name: str, value: int) -> None:
        self._library.loop_set(self._instance, byref(self._port(name, driven=True)), int(value))

    def run(
        self,
        clocks: int = 1,
        *,
        drive: Mapping[str, ArrayLike] | None = None,
        watch: Iterable[str] = (),
        until: tuple[str, int] | None = None,
    ) -> Columns:
        """Run some clocks, with a value for each in `drive`.

        Returns what each port in `watch` showed just before each rising edge. Stops short of the
        first edge before which the port named in `until` shows the value given with it.
        """
        driven = self._arrays(drive or {}, clocks)
        watched = {name: np.empty(clocks, np.int64) for name in watch}
        stop = byref(self._port(until[0])) if until else None
        value = until[1] % (1 << self._info[until[0]].width) if until else 0
        done = 0
        while done < clocks:
            wanted = min(clocks - done, _CLOCKS_A_CALL)
            columns = [byref(self._columns(arrays, done)) for arrays in (driven, watched)]
            ran = self._library.loop_run(self._instance, wanted, *columns, stop, value)
            done += ran
            self.clocks += ran
            if ran < wanted:
                break
        return self._signed({name: values[:done] for name, values in watched.items()})

    def stream(self, beats: Mapping[str, ArrayLike], outputs: Iterable[str]) -> Columns:
        """Send beats into `i` with no stall, and return those from `o` once `idle` stays high.

        Both are keyed by the names of payload ports.
        """
        count = np.size(next(iter(beats.values())))
        inputs, names = self._arrays(beats, count), list(outputs)
        state = _Streams(*map(self._port, _HANDSHAKE), beats=count, patience=PATIENCE)
        state.inputs = self._columns(inputs)
        found = {name: np.empty(0, np.int64) for name in names}
        stop = _PAUSED
        try:
            while stop == _PAUSED:
                if state.received == state.room:
                    more = max(state.room, count + 16)
                    found = {n: _lengthened(found[n], more) for n in names}
                    state.room += more
                    state.outputs = self._columns(found)
                stop = self._library.loop_stream(self._instance, byref(state), _CLOCKS_A_CALL)
        finally:
            self["i_valid"] = 0
            self.clocks += state.clocks
        if stop == _HUNG:
            raise CheckError(
                f"{self._top} hung after {state.sent:,} of {count:,} beats: for {PATIENCE:,} "
                "clocks it neither took input nor fell idle"
            )
        return self._signed({name: values[: state.received] for name, values in found.items()})

    def _port(self, name: str, *, driven: bool = False) -> _Port:
        if name not in self._info or (driven and not self._info[name].is_input):
            raise InputError(f"{self._top} has no {'input' if driven else 'port'} {name}")
        return self._ports[name]

    def _arrays(self, columns: Mapping[str, ArrayLike], length: int) -> Columns:
        arrays = {name: np.ascontiguousarray(values, np.int64) for name, values in columns.items()}
        for name, values in arrays.items():
            self._port(name, driven=True)
            if values.shape != (length,):
                raise InputError(f"{name} has {values.size} values where {length} are needed")
        return arrays

    def _columns(self, arrays: Columns, start: int = 0) -> _Columns:
        columns = [
            _Column(self._port(n), values[start:].ctypes.data) for n, values in arrays.items()
        ]
        return _Columns((_Column * len(columns))(*columns), len(columns))

    def _signed(self, columns: Columns) -> Columns:
        for name, values in columns.items():
            if self._info[name].signed:
                spare = 64 - self._info[name].width
                values <<= spare
                values >>= spare
        return columns
