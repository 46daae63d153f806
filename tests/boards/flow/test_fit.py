import pytest

from tapsmith.boards.flow.fit import check_fit
from tapsmith.constraints import devices
from tapsmith.model.config import load_config
from tapsmith.model.errors import CheckError

FULL = {"ICESTORM_LC": (5280, 5280), "ICESTORM_DSP": (8, 8), "ICESTORM_RAM": (30, 30)}


@pytest.mark.parametrize(
    ("preset", "more", "budget", "message"),
    [
        ("dfe", {"ICESTORM_DSP": (22, 8)}, {}, "22 DSP blocks where it has 8.*folded.*sign-sign"),
        (
            "tiny",
            {"ICESTORM_LC": (6000, 5280)},
            {},
            "6,000 logic cells where it has 5,280. Try few",
        ),
        ("tiny", {}, {"logic_cells": 5000}, "5,280 logic cells where its budget is 5,000"),
        ("tiny", {"SB_GB": (9, 8)}, {}, "9 SB_GB cells where it has 8"),
    ],
)
def test_a_refusal_says_what_ran_out_and_what_to_try(preset, more, budget, message):
    config, device = load_config(preset), devices()["ice40up5k"]
    check_fit(config, device, FULL)
    with pytest.raises(CheckError, match=message):
        check_fit(config, device, FULL | more, budget)
