import pytest
from cocotb.types import LogicArray

from support.toy import ToyModel
from tapsmith.model.errors import CheckError
from tapsmith.sim.bench import Mismatch, Scoreboard


@pytest.fixture
def board():
    board = Scoreboard(ToyModel())
    board.sent(sample=[-3, 5])
    return board


def test_signed_raw_and_cocotb_values_all_match(board):
    board.sent(sample=-3)
    for value in (253, LogicArray(5, 8), -3):
        board.received(estimate=value)
    board.compare_status({"count": 3})
    board.compare_taps([127])
    board.finish()
    assert (board.symbols, board.mismatches) == (3, 0)


def test_the_first_mismatch_is_kept_and_all_are_counted(board):
    board.received(estimate=-3)
    board.received(estimate=6)
    board.compare_taps([0])
    assert (board.first, board.mismatches) == (Mismatch(1, "o_estimate", 6, 5), 2)
    with pytest.raises(CheckError, match="symbol 1: o_estimate is 6 in the RTL, 5 in the model"):
        board.finish()


def test_an_unknown_bit_matches_nothing(board):
    board.received(estimate=LogicArray("1111110X"))
    assert board.first.rtl == "1111110X"


def test_missing_outputs_fail_and_so_does_an_empty_run(board):
    board.received(estimate=-3)
    for unfinished in (board, Scoreboard(ToyModel())):
        with pytest.raises(CheckError, match="the core gave"):
            unfinished.finish()


def test_after_a_reset_nothing_is_owed(board):
    board.reset()
    board.received(estimate=-3)
    assert board.first.signal == "o_valid"


def test_a_misspelt_field_is_refused(board):
    with pytest.raises(TypeError, match="no field sampel"):
        board.sent(sampel=1)
