import zlib

import pytest

from tapsmith.boards.design.description import Description
from tapsmith.model.config import load_config, presets
from tapsmith.model.errors import InputError


@pytest.mark.parametrize("preset", presets())
def test_a_bitstream_gives_back_the_configuration_it_was_built_from(preset):
    description = Description(load_config(preset), "icebreaker", 12e6, 115200)
    found = Description.decode(description.encode())
    assert found == description
    assert found.config.digest == description.config.digest


@pytest.mark.parametrize(
    "text", [b"", b"[]", b'{"config": 3}', b'{"config": "later_key = 1"}', b" " * 10**7], ids=len
)
def test_a_description_that_cannot_be_read_is_refused(text):
    for data in (text[:99], zlib.compress(text)):
        with pytest.raises(InputError, match="build the bitstream again"):
            Description.decode(data)
