from hypothesis import given
from hypothesis import strategies as st

from tapsmith.boards.link.protocol import ESCAPE, FLAG, frame, unframe

contents = st.lists(
    st.sampled_from([FLAG, ESCAPE, FLAG ^ 0x20, ESCAPE ^ 0x20]) | st.integers(0, 255), min_size=1
).map(bytes)


def test_the_checksum_is_the_published_crc32():
    assert frame(b"123456789") == b"\x7e123456789" + (0xCBF43926).to_bytes(4, "little") + b"\x7e"


@given(contents)
def test_a_frame_has_flags_only_at_its_ends_and_gives_its_content_back(content):
    sent = frame(content)
    assert FLAG not in sent[1:-1]
    assert unframe(sent) == content


@given(contents, st.data())
def test_no_damage_to_one_byte_gives_other_content(content, data):
    sent = frame(content)
    at = data.draw(st.integers(0, len(sent) - 1))
    damaged = sent[:at] + data.draw(st.binary(max_size=2)) + sent[at + 1 :]
    assert {unframe(piece) for piece in damaged.split(bytes([FLAG]))} <= {None, content}
