"""What the names that instruments and people give to columns and values mean."""

import math
import re

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9, "ps": 1e-12}
_SECONDS["\ufffds"] = 1e-6  # The micro sign of a legacy code page.
_HERTZ = {"k": 1e3, "m": 1e6, "g": 1e9}
_ROLES = {
    "time": ("t", "time", "times", "second", "seconds", "sec", "zeit", "temps", *_SECONDS),
    "index": ("n", "k", "index", "idx", "sequence", "no", "nr"),
    "real": ("i", "re", "real", "inphase"),
    "imaginary": ("q", "im", "imag", "imaginary", "quadrature"),
}
_RATES = ("fs", "rate", "samplerate", "samprate", "samplingrate", "samplingfrequency")
_INTERVALS = ("dt", "xinc", "increment", "tinterval", "sampleinterval", "samplinginterval")


def words_of(name: str) -> list[str]:
    return re.findall(r"(?:[^\W_]|\ufffd)+", re.sub(r"in.?phase", "inphase", name.lower()))


def role_of(name: str) -> str | None:
    """`time`, `index`, `real` or `imaginary`, if the name says so. A unit in brackets does not."""
    words = words_of(re.split(r"[(\[]", name)[0])
    ends = {*words[:1], *words[-1:]}
    found = [role for role, names in _ROLES.items() if ends & set(names)]
    return found[0] if found else None


def seconds_in(name: str) -> float:
    """The unit of a time column."""
    return next((_SECONDS[word] for word in words_of(name) if word in _SECONDS), 1.0)


def stated_rate(name: str, value: float, unit: str = "") -> float | None:
    """The sample rate, if this named value gives it."""
    key, _, bracketed = name.rpartition(".")[2].replace("[", "(").partition("(")
    key, unit = "".join(words_of(key)), f"{bracketed} {unit}".lower()
    if not value > 0 or key not in _RATES + _INTERVALS:
        return None
    prefix = re.search(r"\b([kmg])(hz|sa?/s|sps)", unit)
    rate = value * _HERTZ[prefix[1]] if prefix else value
    rate = rate if key in _RATES else 1 / value / seconds_in(unit)
    return rate if math.isfinite(rate) else None
