"""From a phase to its point on the unit circle."""

from functools import partial

from amaranth import Mux, Value

from tapsmith.model.interface.tables import ROTOR, ROTOR_INDEX_WIDTH, rotor_table

from ..outline import part
from . import arithmetic
from .pipeline import Word, combine, join
from .stores import rom


@part("rotor_table", "The point on the unit circle at a phase, from tables of one quadrant.")
def rotor_at(angle: Word) -> Word:
    """cos + j·sin, from tables of the first quadrant."""
    rows = rotor_table()[:, : 1 << (ROTOR_INDEX_WIDTH - 2)].tolist()
    index = angle.map(lambda a: a[:-2], "within_quadrant", 0)
    tables = list(zip(rows, ("quadrant_cos", "quadrant_sin"), strict=True))
    if angle.pipe.registered and angle.pipe.vendor == "ecp5":
        cos, sin = (rom(index, row, name) for row, name in tables)
    else:
        cos, sin = (
            index.map(partial(arithmetic.look_up, table=row), name).cut() for row, name in tables
        )

    def turned(quadrant: Value, even: Value, odd: Value, *, imaginary: bool) -> Value:
        size = Mux(quadrant[0], odd, even)
        return Mux(quadrant[1] if imaginary else quadrant.xor(), -size, size)

    quadrant = angle.map(lambda a: a[-2:], "quadrant")
    real = combine(
        partial(turned, imaginary=False), quadrant, cos, sin, name="cos", frac=ROTOR.frac
    )
    imag = combine(partial(turned, imaginary=True), quadrant, sin, cos, name="sin", frac=ROTOR.frac)
    return join([real, imag]).named("rotor", "cos + j·sin.").cut()
