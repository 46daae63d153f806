"""Settings of the two-pass canceller, and the two transversal equalizers that it is made of."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...errors import ConfigError
from ..defaults import power_below
from ..rules import PIPELINED_FEEDBACK_TAPS, require
from ..schema import setting

if TYPE_CHECKING:
    from ..config import Config

SELECTOR = 'structure = "two-pass"'
MOST_PLACES = 256
_SELECTION = ("structure",)


def _step(c: "Config") -> float:
    second = c.two_pass
    taps = second.forward_taps + second.future_taps + second.feedback_taps
    lag = c.adaptation.delay * c.samples_per_symbol
    return power_below(0.35 / (taps + lag) / c.alphabet.energy) / 8


@dataclass(frozen=True)
class TwoPass:
    """The second pass. The first is the equalizer that the other sections describe."""

    forward_taps: int = setting(
        lambda c: 10 * c.samples_per_symbol + 1,
        "The second pass's taps on the samples, centred on the cursor.",
        bounds=(1, 128),
        follows=_SELECTION,
    )
    future_taps: int = setting(
        8,
        "Later symbols that it cancels with the first pass's soft estimates.",
        bounds=(1, 64),
        follows=_SELECTION,
    )
    feedback_taps: int = setting(
        8, "Earlier symbols that it cancels with its own.", bounds=(1, 64), follows=_SELECTION
    )
    slope: float = setting(
        6.0, "The c of tanh(c·y) in both.", bounds=(1 / 16, 64), follows=_SELECTION
    )
    step: float = setting(
        _step,
        "Its LMS step once acquired.",
        bounds=(2.0**-20, 2.0**-3),
        power_of_two=True,
        follows=(*_SELECTION, "constellation"),
    )


DEFAULTS: dict[str, Any] = {}
UNREAD = ((("carrier",), "two-pass has no carrier loop"),)


def look_ahead(c: "Config") -> int:
    """Symbols by which the second pass trails the first."""
    return max(c.two_pass.future_taps, c.two_pass.forward_taps // 2 // c.samples_per_symbol)


def delay(c: "Config") -> int:
    return c.forward.reference // c.samples_per_symbol + look_ahead(c)


def places(c: "Config") -> tuple[list[int], list[int]]:
    """Where the second pass has its taps on samples and on later symbols, each newest first.

    Its delay line takes a symbol's samples and then the first pass's soft estimate, as though
    that were one more sample.
    """
    rate, count = c.samples_per_symbol, c.two_pass.forward_taps
    cursor = _cursor(c)
    offsets = range(count // 2, count // 2 - count, -1)
    samples = [cursor - offset - offset // rate for offset in offsets]
    symbols = [cursor - later * (rate + 1) - rate for later in range(c.two_pass.future_taps, 0, -1)]
    return samples, symbols


def _cursor(c: "Config") -> int:
    return look_ahead(c) * (c.samples_per_symbol + 1) + c.samples_per_symbol


def first_pass(c: "Config") -> "Config":
    others = ("structure", "two_pass", "front_end")
    return _resolve({k: v for k, v in c.given.items() if k.partition(".")[0] not in others}, c)


def second_pass(c: "Config") -> "Config":
    samples, symbols = places(c)
    taps = max(*samples, *symbols) + 1
    mask = "".join("1" if place in (*samples, *symbols) else "0" for place in range(taps))
    return _resolve(
        {
            "constellation": c.constellation,
            "architecture": c.architecture,
            "samples_per_symbol": c.samples_per_symbol + 1,
            "forward": {"taps": taps, "reference": _cursor(c), "mask": mask},
            "feedback": {
                "taps": c.two_pass.feedback_taps,
                "nonlinearity": "tanh",
                "slope": c.two_pass.slope,
                "switchable": False,
            },
            "adaptation": {
                "step": c.two_pass.step,
                "step_bits": c.adaptation.step_bits,
                "acquisition_symbols": c.adaptation.acquisition_symbols,
            },
            # It always has the first pass's decisions to learn from, so it cannot collapse.
            "lock": vars(c.lock) | {"collapse_guard": False},
        },
        c,
    )


def _resolve(given: dict[str, Any], c: "Config") -> "Config":
    """A pass with the sample, estimate and tap formats of the whole."""
    from ..config import resolve  # That module is built on this one.

    shared = ("sample", "tap", "accumulator", "estimate")
    return resolve(given | {"formats": {name: getattr(c.formats, name) for name in shared}}, {})


def check(c: "Config") -> None:
    require(
        c.alphabet.is_grid and c.target == "none",
        "target" if c.alphabet.is_grid else "constellation",
        "the soft estimates of two-pass need PAM or square QAM with no partial response",
    )
    require(
        not c.carrier.tracking,
        "structure",
        "the second pass would see the samples turn against the symbols; set carrier.tracking to "
        "false, and remove the carrier's offset ahead of two-pass",
    )
    require(
        c.adaptation.algorithm != "rls",
        "adaptation.algorithm",
        "both passes adapt by a gradient; use lms, or the transversal structure",
    )
    require(
        c.adaptation.algorithm != "frozen",
        "adaptation.algorithm",
        "the second pass starts from no taps; set adaptation.mode to frozen and load them",
    )
    require(c.samples_per_symbol < 8, "samples_per_symbol", "two-pass takes at most 7")
    require(
        c.architecture != "pipelined" or c.two_pass.feedback_taps <= PIPELINED_FEEDBACK_TAPS,
        "two_pass.feedback_taps",
        f"the pipelined core takes at most {PIPELINED_FEEDBACK_TAPS}; use direct or folded",
    )
    require(
        max(places(c)[0]) < MOST_PLACES,
        "two_pass.future_taps",
        f"and two_pass.forward_taps need a delay line of more than {MOST_PLACES} places; use fewer",
    )
    first_pass(c)
    try:
        second_pass(c)
    except ConfigError as error:
        key = "two_pass.step" if error.key.startswith("adaptation") else "formats.estimate"
        raise ConfigError(key, f"does not suit the second pass, whose {error}") from None
