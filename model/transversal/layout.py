"""The ports of a transversal equalizer."""

from ..config import Config
from ..config.defaults import steps_in_use
from ..config.sections import NONLINEARITIES
from ..ports import (
    Field,
    Ports,
    TapBank,
    common_status,
    mode_control,
    symbol_inputs,
    symbol_outputs,
)
from ..steps import step_control

PHASE_WIDTH = 32
FREQUENCY_WIDTH = 28

_STEP_DOCS = {
    "step": "Step of the forward taps.",
    "feedback_step": "Step of the feedback taps.",
    "blind_step": "Step during a blind start.",
    "predictor_step": "Step of Taylor's predictor.",
}


def ports(config: Config) -> Ports:
    return Ports(
        inputs=symbol_inputs(config),
        outputs=symbol_outputs(config),
        controls=_controls(config),
        status=common_status(config) + (_CARRIER_STATUS if config.carrier.tracking else ()),
        banks=_banks(config),
        tap_format=config.formats.accumulator,
    )


def _controls(config: Config) -> tuple[Field, ...]:
    adaptation, feedback = config.adaptation, config.feedback
    controls = [mode_control(config)]
    controls += [
        step_control(name, step, adaptation.step_bits, _STEP_DOCS[name])
        for name, step in steps_in_use(config).items()
    ]
    if adaptation.algorithm != "frozen":
        doc = "Until acquired, the forward and feedback steps are 2^this times larger."
        shift = adaptation.acquisition_gain.bit_length() - 1
        controls.append(Field("acquisition_shift", 3, doc, default=shift))
    if feedback.taps and feedback.switchable:
        default = NONLINEARITIES.index(feedback.nonlinearity)
        controls.append(
            Field("nonlinearity", 2, "0 hard, 1 tanh, 2 or 3 limiter.", default=default)
        )
    return tuple(controls)


def _banks(config: Config) -> tuple[TapBank, ...]:
    forward, feedback, axes = config.forward, config.feedback, config.alphabet.axes
    banks = [
        TapBank("forward", forward.taps, forward.positions, axes),
        TapBank("feedback", feedback.taps, tuple(range(feedback.taps)), axes),
    ]
    if config.adaptation.algorithm == "taylor":
        others = tuple(place for place in forward.positions if place != forward.reference)
        banks.append(TapBank("predictor", forward.taps, others, axes))
    return tuple(banks)


_CARRIER_STATUS = (
    Field("carrier_phase", PHASE_WIDTH, "The phase removed, in turns.", frac=PHASE_WIDTH),
    Field(
        "carrier_frequency",
        FREQUENCY_WIDTH,
        "The carrier's offset, in turns a symbol.",
        signed=True,
        frac=PHASE_WIDTH,
    ),
)
