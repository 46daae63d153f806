import pickle

import numpy as np
import pytest

from tapsmith.model import InputError
from tapsmith.sim.links import Link, load_channel

HERTZ = np.arange(100e6, 20e9, 25e6)
RATE = 10e9
ORDERS = {"13-24": ((0, 1), (2, 3)), "12-34": ((0, 2), (1, 3))}


def cable(hertz, delay=3e-9):
    return np.exp(-hertz / 4e9 - 2j * np.pi * hertz * delay)


def write_touchstone(path, matrix, form="RI", hertz=HERTZ):
    if matrix.shape[1] == 2:
        matrix = matrix.transpose(0, 2, 1)
    values = matrix.reshape(len(hertz), -1) + 1e-15
    parts = {
        "RI": (values.real, values.imag),
        "DB": (20 * np.log10(abs(values)), np.angle(values, deg=True)),
    }[form]
    rows = np.column_stack([hertz / 1e9, np.stack(parts, axis=2).reshape(len(hertz), -1)])
    np.savetxt(path, rows, header=f"! A cable\n# GHz S {form} R 50", comments="")
    return path


def two_port(path, through, **options):
    matrix = np.zeros((len(through), 2, 2), complex)
    matrix[:, 1, 0] = through
    return write_touchstone(path, matrix, **options)


@pytest.mark.parametrize("form", ["RI", "DB"])
@pytest.mark.parametrize("delay", [0, 3e-9, 27e-9])
def test_a_two_port_is_interpolated_and_extended_to_dc(tmp_path, form, delay):
    path = two_port(tmp_path / "cable.s2p", cable(HERTZ, delay), form=form)
    channel, hertz = load_channel(path, symbol_rate=RATE), np.array([0, 30e6, 1.2345e9, 5e9])
    assert channel.frequency_response(hertz / RATE) == pytest.approx(cable(hertz, delay), abs=2e-3)
    assert channel.nyquist_loss_db == pytest.approx(20 * 1.25 * np.log10(np.e))
    # That spectrum is a Lorentzian, so a rectangle comes through as two arctangents.
    width = RATE / 4e9 / (2 * np.pi)
    response = Link(channel, level=None).response
    edges = np.arctan((response.times + np.array([[0.5], [-0.5]])) / width)
    assert response.taps == pytest.approx((edges[0] - edges[1]) / np.pi, abs=0.005)


@pytest.mark.parametrize("order", ORDERS)
def test_either_port_order_gives_the_differential_response(tmp_path, order):
    matrix = np.zeros((len(HERTZ), 4, 4), complex)
    (a, b), (c, d) = ORDERS[order]
    for start, end, share in ((a, b, 1), (c, d, 0.9), (a, d, 0.1), (c, b, 0.1)):
        matrix[:, start, end] = matrix[:, end, start] = share * cable(HERTZ)
    path = write_touchstone(tmp_path / "pair.S4P", matrix)
    for ports in (None, order):
        gain = load_channel(path, symbol_rate=RATE, ports=ports).frequency_response(0.5)
        assert gain == pytest.approx(0.85 * cable(5e9))


def test_the_backplane_has_its_measured_loss(captures):
    path = captures / "Case4_FM_13SI_20_T_D13_L6.s4p"
    losses = [load_channel(path, symbol_rate=rate).nyquist_loss_db for rate in (5e9, 10.3125e9)]
    assert np.round(losses, 1).tolist() == [10.9, 19.4]


@pytest.mark.parametrize(
    ("rate", "cause"), [(None, "--symbol-rate"), (50e9, "ends at"), (10.3125, "in baud")]
)
def test_a_symbol_rate_that_does_not_fit_is_named(tmp_path, rate, cause):
    with pytest.raises(InputError, match=cause):
        load_channel(two_port(tmp_path / "cable.s2p", cable(HERTZ)), symbol_rate=rate)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("the file was unpickled",)


@pytest.mark.parametrize("content", [b"", b"# GHz S RI R 50\n1 0 0 1\n", pickle.dumps(Trap())])
@pytest.mark.parametrize("name", ["bad.s2p", "bad.npy"])
def test_a_broken_file_is_refused_by_name(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=name):
        load_channel(tmp_path / name, symbol_rate=RATE)


@pytest.mark.parametrize(
    ("content", "taps"),
    [
        (b"0.25\n1\n-0.5\n", [0.25, 1, -0.5]),
        (b"# measured\n0.25, 1, -0.5\n", [0.25, 1, -0.5]),
        ("tap\r\n0.25\r\n1\r\n-0.5\r\n".encode("utf-16"), [0.25, 1, -0.5]),
        (b"re,im\n1,0\n0,0.5\n0.1,0\n", [1, 0.5j, 0.1]),
        (b"1\n0.3+0.5i\n", [1, 0.3 + 0.5j]),
    ],
)
def test_files_of_taps(tmp_path, content, taps):
    (tmp_path / "taps.csv").write_bytes(content)
    channel = load_channel(tmp_path / "taps.csv", tap_spacing=0.5)
    assert channel.gains == pytest.approx(taps)
    assert channel.delays == pytest.approx(np.arange(len(taps)) / 2)


def test_a_column_of_delays_places_the_taps(tmp_path):
    (tmp_path / "taps.csv").write_text("delay;gain\n0;1\n1,5;-0,4\n")
    channel = load_channel(tmp_path / "taps.csv")
    assert (list(channel.gains), list(channel.delays)) == ([1, -0.4], [0, 1.5])


@pytest.mark.parametrize(
    ("content", "cause"), [("a,b\n0.3,0.2\n0.1,0.0\n", "several columns"), ("1\nnan\n2\n", "NaN")]
)
def test_a_file_that_could_be_misread_is_refused(tmp_path, content, cause):
    (tmp_path / "taps.csv").write_text(content)
    with pytest.raises(InputError, match=cause):
        load_channel(tmp_path / "taps.csv")


def test_taps_in_a_numpy_file(tmp_path):
    np.save(tmp_path / "taps.npy", np.array([1, 0.5j], np.complex64))
    assert load_channel(tmp_path / "taps.npy").gains == pytest.approx([1, 0.5j])
