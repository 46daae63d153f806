"""The cheap forms of a product against Python's own multiplication."""

import itertools
import random

import pytest
from amaranth import Const, Module, Signal, signed
from amaranth.sim import Simulator

from tapsmith.hdl.datapath.choice import look_up_in_steps
from tapsmith.hdl.datapath.constants import weighted_sum
from tapsmith.hdl.datapath.pipeline import Pipeline
from tapsmith.hdl.datapath.products import Coded, multiply, terms_of
from tapsmith.hdl.datapath.slicer import HEADROOM, cell_of_four
from tapsmith.hdl.datapath.spelling import Spelling
from tapsmith.hdl.datapath.stepper import Update
from tapsmith.hdl.datapath.terms import add_terms
from tapsmith.model import load_config
from tapsmith.model.interface.updates import shift_range, update_format


def results(shapes, build, rows):
    """The value of `build(pipe, *ports)`, real or complex, for each row of the ports' codes."""
    m, ports, found = Module(), [Signal(shape) for shape in shapes], []
    word = build(Pipeline(m, Const(1), registered=False), *ports)

    async def bench(context):
        for row in rows:
            for port, code in zip(ports, row, strict=True):
                context.set(port, code)
            found.append(complex(*map(context.get, word.parts)) / 2**word.frac)

    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()
    return found


@pytest.mark.parametrize("weights", [(0, 0), (-1, 0), (-5, -9), (3556, -591), (7, 7)])
def test_a_weighted_sum(weights):
    rows = list(itertools.product(range(-4, 4), repeat=2))

    def build(pipe, *ports):
        return weighted_sum([pipe.word(port, stage=0) for port in ports], weights)

    assert results([signed(3)] * 2, build, rows) == [
        a * weights[0] + b * weights[1] for a, b in rows
    ]


@pytest.mark.parametrize("levels", [(-1, 1), (-3, -1, 1, 3), (0, 1, 0, -1), (-7, -5, 0, 5, 7)])
@pytest.mark.parametrize("form", ["product", "conjugate", "terms"])
def test_complex_products_of_few_levels(levels, form):
    indices, width = range(len(levels)), (len(levels) - 1).bit_length()
    rows = list(itertools.product(indices, indices, (-8, 0, 7), (-8, -1, 5), (-32, 31)))

    def build(pipe, i, q, re, im, start):
        a, b = Coded(levels, 0, pipe.word(i, q, stage=0)), pipe.word(re, im, stage=0)
        total = pipe.word(start, start, frac=2, stage=0)
        if form == "terms":
            return add_terms(total, *terms_of(a, b))
        return total + multiply(a, b, conjugate=form == "conjugate")

    sign = -1 if form == "conjugate" else 1
    assert results([width, width, signed(4), signed(4), signed(6)], build, rows) == [
        start * (1 + 1j) / 4 + complex(levels[i], sign * levels[q]) * complex(re, im)
        for i, q, re, im, start in rows
    ]


@pytest.mark.parametrize("width", [19, 26, 32])
def test_a_wide_update_is_exact_in_one_multiplier_at_every_step(width):
    config = load_config("dfe", {"formats.update_width": width})
    (least, most), number, error = (
        shift_range(config),
        update_format(config),
        config.formats.estimate,
    )
    draw = random.Random(width).randint
    errors = [error.min_code, error.max_code, 1, *(draw(-2048, 2047) for _ in range(5))]
    rows = list(itertools.product(errors, range(most - least + 1)))

    def build(pipe, e, rise):
        direction = pipe.word(e, frac=error.frac, stage=0)
        update = Update(config, direction, pipe.constant(1), pipe.word(rise, stage=0))
        assert update.factor.width == 18
        return update.times(pipe.word(Const(-3), stage=0))

    assert results([signed(error.width), range(most - least + 1)], build, rows) == [
        -3 * round(e * error.step * 2.0 ** (rise - most) / number.step) * number.step
        for e, rise in rows
    ]


@pytest.mark.parametrize("codes", [range(-128, 129), (-384, -256, 0, 16, 137), (-3, 3)], ids=str)
def test_spelled_digits_multiply(codes):
    spelling = Spelling(codes, frac=3)
    cases = list(itertools.product(codes, (-32, -1, 21, 31)))

    def build(pipe, flags, tap):
        terms = spelling.terms(pipe.word(flags, stage=0), pipe.word(tap, frac=1, stage=0))
        return add_terms(pipe.constant(5, frac=5), *terms)

    rows = [(spelling.flags(code), tap) for code, tap in cases]
    assert results([spelling.width, signed(6)], build, rows) == [
        5 / 32 + code / 8 * tap / 2 for code, tap in cases
    ]


@pytest.mark.parametrize("table", [range(32), range(-40, 8, 3), [0] * 6 + [-1, 200]], ids=str)
def test_a_table_read_in_steps(table):
    def build(pipe, index):
        return look_up_in_steps(pipe.word(index, stage=0), list(table))

    rows = [(index,) for index in range(len(table))]
    assert results([range(len(table))], build, rows) == list(table)


@pytest.mark.parametrize("width", [5, 6, 8, 10, 12])
def test_the_nearest_of_four_levels_for_every_sum_with_headroom(width):
    def build(pipe, *ports):
        return pipe.word(pipe.wire(cell_of_four(*ports), "index"), stage=0)

    reach = 2 ** (width - 1) - HEADROOM // 2
    rows = list(itertools.product(range(-reach, reach), (0, 1), (1, 2)))
    wanted = [known if trained else min(max(steps + 2, 0), 3) for steps, trained, known in rows]
    assert results([signed(width), 1, 2], build, rows) == wanted
