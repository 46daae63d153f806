"""How `tapsmith ber` compares with the bare bit-true model, on one core, in CPU time.

    python benchmarks/ber_rate.py [--json]

The sweep's rate includes making the signal, quantizing it, training and counting errors. The exit
status is 1 if it is under half the model's for any preset.
"""

import argparse
import json
import resource
import sys
import time

from tapsmith.model import Config, bit_true_model, load_config
from tapsmith.sim.links import Link
from tapsmith.sim.links.stream import BLOCK
from tapsmith.sim.sweep import Plan, sweep
from tapsmith.sim.sweep.job import beats_of

PRESETS = ("dfe", "linear", "sign-sign", "taylor", "fractional", "qam")
LINK = Link("proakis-a", 22)
SYMBOLS = 4_000_000
REPEATS = 7
TARGET = 0.5


def model_rate(config: Config) -> float:
    """Symbols a second through `Engine.run`, on input that is ready and in the cache."""
    engine, stream = bit_true_model(config), LINK.matching(config).stream()
    engine.run(beats_of(config, stream.take(BLOCK), BLOCK))
    beats, blocks = beats_of(config, stream.take(BLOCK), 0), SYMBOLS // BLOCK
    start = time.process_time()
    for _ in range(blocks):
        engine.run(beats)
    return blocks * BLOCK / (time.process_time() - start)


def sweep_rate(config: Config, symbols: int = SYMBOLS) -> float:
    """Counted symbols a second."""
    start = time.process_time()
    sweep({"": config}, LINK, [22], Plan(errors=symbols, max_symbols=symbols))
    return symbols / (time.process_time() - start)


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    as_json, rates, growth = parser.parse_args().json, {}, {}
    for name in PRESETS:
        config = load_config(name)
        pairs = [(model_rate(config), sweep_rate(config)) for _ in range(REPEATS)]
        # Each pair ran back to back, so a machine whose speed wanders affects both alike.
        model, swept = sorted(pairs, key=lambda pair: pair[1] / pair[0])[REPEATS // 2]
        rates[name] = {"model": model, "ber": swept, "ratio": swept / model}
    for symbols in (10_000_000, 100_000_000):
        rate = sweep_rate(load_config("dfe"), symbols)
        growth[symbols] = {"seconds": symbols / rate, "peak_megabytes": peak_megabytes()}
    if as_json:
        print(json.dumps({"symbols_per_second": rates, "growth": growth}))
    else:
        print(f"{'million symbols/s':18}{'model':>7}{'ber':>7}{'ratio':>7}")
        for name, r in rates.items():
            print(f"{name:18}{r['model'] / 1e6:7.1f}{r['ber'] / 1e6:7.1f}{r['ratio']:7.2f}")
        for symbols, g in growth.items():
            print(f"dfe, {symbols:,} symbols: {g['seconds']:.2f} s, {g['peak_megabytes']:.0f} MB")
    return int(any(rate["ratio"] < TARGET for rate in rates.values()))


if __name__ == "__main__":
    sys.exit(main())
