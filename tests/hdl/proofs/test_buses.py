"""The AXI handshakes are legal against any legal manager."""

import pytest
from amaranth import Cat, Mux, Signal

from support.faults import plant
from support.formal import Inside, Proof
from tapsmith.hdl import make_core
from tapsmith.hdl.bus import AxiCore
from tapsmith.hdl.bus.axi_lite import AxiLiteBridge
from tapsmith.model import load_config

pytestmark = pytest.mark.slow


def axi_lite_proof():
    """Whatever is behind the bridge may answer anything, at any time."""
    proof, bridge = Proof(), AxiLiteBridge(10)
    m, axi, bus, steady = proof.m, bridge.axi, bridge.bus, proof.holds_while_stalled
    m.submodules.bridge = bridge
    proof.inputs_of(bridge)
    proof.assume(**steady(axi.awvalid, axi.awready, axi.awaddr))
    proof.assume(**steady(axi.wvalid, axi.wready, Cat(axi.wdata, axi.wstrb)))
    proof.assume(**steady(axi.arvalid, axi.arready, axi.araddr))
    proof.claim("B holds", **steady(axi.bvalid, axi.bready, axi.bresp))
    proof.claim("R holds", **steady(axi.rvalid, axi.rready, Cat(axi.rdata, axi.rresp)))
    request = Cat(bus.write, bus.address, bus.write_data)
    proof.claim("request holds", **steady(bus.valid, bus.ready, request))

    def transfer(channel):
        return getattr(axi, f"{channel}valid") & getattr(axi, f"{channel}ready")

    for asked, answer, writing in (("aw", "b", 1), ("w", "b", 1), ("ar", "r", 0)):
        unanswered, responding = Signal(2), getattr(axi, f"{answer}valid")
        m.d.sync += unanswered.eq(unanswered + transfer(asked) - transfer(answer))
        proof.claim(f"{answer} follows {asked}", unanswered == 1, when=responding)
        in_hand = responding | bus.valid & (bus.write == writing)
        proof.claim(f"{asked} is not forgotten", unanswered == in_hand)
    proof.claim("prompt", axi.bvalid | axi.rvalid, when=proof.past(bus.valid & bus.ready))

    # A read waits for no more than one write, however many are on offer.
    overtaken = Signal(2)
    m.d.sync += overtaken.eq(Mux(axi.arvalid & ~axi.arready, overtaken + transfer("aw"), 0))
    proof.claim("fair", overtaken <= 1)
    proof.lemma(bus.write & ~axi.awready & axi.arvalid, when=overtaken == 1)
    return proof


def axi_stream_proof():
    proof, wrapper = Proof(), AxiCore(make_core(load_config("dfe", {"forward.taps": 2})))
    inside, out = Inside(wrapper), wrapper.m_axis
    proof.m.submodules.wrapper = inside.fragment
    proof.inputs_of(wrapper)
    buffer = inside.part("buffer")
    fifo = buffer.fragment.origins[0]
    fifo.w_data.attrs["anything"] = fifo.w_en.attrs["anything"] = 1
    proof.claim(
        "holds", **proof.holds_while_stalled(out.tvalid, out.tready, Cat(out.tdata, out.tlast))
    )
    produce, consume = buffer.signal("produce"), buffer.signal("consume")
    proof.lemma((fifo.level <= 2) & (produce ^ consume == fifo.level[0]))
    return proof


def test_axi_lite_is_legal_for_ever(tmp_path):
    assert axi_lite_proof().prove(tmp_path)


@pytest.mark.parametrize(
    ("claim", "right", "wrong"),
    [
        ("B holds", "Mux(bus.write, axi.bready, axi.rready)", "axi.rready"),
        ("b follows w", "axi.awvalid & axi.wvalid &", "axi.awvalid &"),
        ("fair", " & ~(axi.arvalid & bus.write)", ""),
    ],
)
def test_axi_lite_fails_on_a_planted_fault(claim, right, wrong, monkeypatch, tmp_path):
    plant(monkeypatch, AxiLiteBridge.elaborate, right, wrong)
    assert axi_lite_proof().refute(tmp_path, claim, clocks=12)


def test_the_axi_stream_output_holds_even_through_a_reset_command(tmp_path):
    assert axi_stream_proof().prove(tmp_path)


def test_an_output_buffer_that_the_reset_command_clears_is_found(monkeypatch, tmp_path):
    wrong = "sink.tvalid.eq(buffer.r_rdy & ~bank.resetting)"
    plant(monkeypatch, AxiCore.elaborate, "sink.tvalid.eq(buffer.r_rdy)", wrong)
    assert axi_stream_proof().refute(tmp_path, "holds", clocks=10)
