"""The cocotb test module of `verify`. It reads a script from its folder and writes a report."""

import json
import pickle
from dataclasses import asdict
from pathlib import Path
from typing import Any

import cocotb
from cocotb.simtime import get_sim_time

from .driver import PERIOD_NS, Driver, HungError
from .script import Script

TRAILING_CLOCKS = 64
"""Watched after the last output, for any that should not be there."""


@cocotb.test()
async def core_equals_model(dut: Any) -> None:
    # `verify` wrote this a moment ago, in a private folder.
    script: Script = pickle.loads(Path("script.pickle").read_bytes())
    driver, hang, title = Driver(dut, script), None, ""
    board = driver.scoreboard
    driver.start()
    try:
        for scene in script.scenes:
            title = scene.title
            await driver.play(scene)
            # Once an adaptive core has strayed, later differences say nothing new.
            if board.first:
                break
        else:
            await driver.drain(TRAILING_CLOCKS)
    except HungError as error:
        hang = str(error)
    report = {
        "symbols": board.symbols,
        "mismatches": board.mismatches,
        "first": asdict(board.first) if board.first else None,
        "hang": hang,
        "scene": title,
        "time_ns": driver.first_mismatch_ns or get_sim_time("ns"),
        "clocks": int(get_sim_time("ns") // PERIOD_NS),
        "clocks_per_beat": driver.clocks_per_beat,
    }
    Path("report.json").write_text(json.dumps(report), "utf-8")
