"""How often the board tester's noise passes each level, beside a true Gaussian. Prints Markdown."""

import math

import numpy as np

from tapsmith.boards.tester import noise
from tapsmith.boards.tester.model import Noise

SAMPLES, CHUNK = 1_000_000_000, 100_000
SIGMA = 4096
LEVELS = np.array([1, 2, 3, 4, 5, 5.5, 6])


def main() -> None:
    table = np.rint(noise.magnitudes() * SIGMA).astype(np.int64)
    source, sizes = Noise(table, noise.scramble(0), 0), np.zeros(table.max() + 1, np.int64)
    for _ in range(SAMPLES // CHUNK):
        sizes += np.bincount(abs(source.take(CHUNK)), minlength=len(sizes))
    print(f"| Beyond | Gaussian | Table, exactly | Counted in {SAMPLES:,} |\n|---|---|---|---|")
    for level in LEVELS:
        exact = noise.chances()[table > level * SIGMA].sum()
        counted = sizes[int(level * SIGMA) + 1 :].sum()
        print(f"| ±{level:g}σ | {math.erfc(level / 2**0.5):.3e} | {exact:.3e} | {counted:,} |")


if __name__ == "__main__":
    main()
