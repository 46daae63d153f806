import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tapsmith.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def tapsmith(capfd):
    """Run the command in this process: `tapsmith("presets", "--json").json`."""

    def run(*words):
        capfd.readouterr()
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return Run(status, *capfd.readouterr())

    return run


@pytest.fixture(scope="session")
def captures():
    """The folder of other people's measurements, which the project may not redistribute."""
    folder = os.environ.get("TAPSMITH_CAPTURES")
    if not folder:
        pytest.skip("TAPSMITH_CAPTURES does not name the folder of real captures")
    return Path(folder)
