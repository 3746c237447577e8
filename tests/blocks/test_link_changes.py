# SPDX-License-Identifier: GPL-3.0-or-later
"""The PAS pair whose link can change, against the fixed pair."""

import flowgraphs
import numpy as np
import pmt
import pytest
from gnuradio import pdm

pytestmark = pytest.mark.native
DATA = flowgraphs.random_bytes(3000)


def symbols(link, data=DATA, dtype=complex, **options):
    out = np.complex64 if dtype is complex else np.float32
    return flowgraphs.run(data, pdm.pas_tx(link, dtype, **options), out=out)


def marks(link, starts):
    return [flowgraphs.tag(int(at), "link_id", pmt.from_uint64(link.id)) for at in starts]


# One packet alone: whether several share frames depends on when they arrive.
@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("data", [DATA, [DATA]], ids=["stream", "pdus"])
def test_it_sends_what_the_fixed_transmitter_sends(dtype, data, small_link):
    pdus = isinstance(data, list)
    fixed, ours = (symbols(small_link, data, dtype, pdus=pdus, adaptive=a) for a in (False, True))
    frame = small_link.slots // (2 if dtype is complex else 1)
    assert np.array_equal(ours.data, fixed.data)
    assert ours.tagged("link_id") == [(at, small_link.id) for at in range(0, ours.data.size, frame)]


@pytest.mark.parametrize("max_items", [None, 61])
def test_each_link_is_decoded_at_its_own_threshold(max_items, small_link, paper_link, rng):
    links = [small_link, pdm.default_link(), paper_link, small_link]
    parts, tags = [], []
    for link in links:
        x = symbols(link).data
        sigma = 10 ** (-(link.expected_snr_db + 1) / 20) / 2**0.5
        start = sum(map(len, parts))
        tags += marks(link, start + np.arange(0, x.size, link.slots // 2))
        parts.append(x + rng.normal(0, sigma, 2 * x.size).astype(np.float32).view(np.complex64))
    rx = pdm.pas_rx(paper_link, None, complex, adaptive=True)
    for link in links:
        rx.add_link(link)
    received = flowgraphs.run(np.concatenate(parts), rx, tags=tags, max_items=max_items)
    assert received.data.tobytes() == DATA * 4


def test_a_cut_frame_and_an_unknown_link_cost_only_their_own_frames(small_link):
    frame, other = small_link.slots // 2, pdm.default_link()
    x, foreign = symbols(small_link).data, symbols(other, b"one frame").data
    y = np.concatenate([x[: frame + 7], foreign, x[2 * frame : -9]])
    resumed = frame + 7 + foreign.size
    tags = marks(small_link, [0, frame, *range(resumed, y.size, frame)]) + marks(other, [frame + 7])
    rx = pdm.pas_rx(small_link, None, complex, adaptive=True)
    size = small_link.payload_bytes
    assert flowgraphs.run(y, rx, tags=tags).data.tobytes() == DATA[:size] + DATA[2 * size :]
    assert rx.counts().lost == 1


def test_other_tags_pass_and_a_tag_sets_the_noise(small_link):
    frame, size = small_link.slots // 2, small_link.payload_bytes
    channel = pdm.parallel_channel([1], 0.005, complex)
    y = flowgraphs.run(symbols(small_link).data, channel, out=np.complex64).data
    tags = [
        flowgraphs.tag(2 * frame + 5, "mine", 7),
        flowgraphs.tag(4 * frame, "noise_var", 1e6),
        flowgraphs.tag(6 * frame, "noise_var", 0.005),
        flowgraphs.tag(7 * frame + 1, "link_id", "junk"),
    ]
    # The layered decoder would not mind a wrong variance.
    rx = pdm.pas_rx(small_link, 0.005, complex, decoder="sum-product", adaptive=True)
    received = flowgraphs.run(y, rx, tags=tags)
    assert received.data.tobytes() == DATA[: 4 * size] + DATA[6 * size :]
    assert received.tagged("mine") == [(2 * size, 7)]


def test_the_number_of_channels_cannot_change(small_link, three_channels):
    for change in (
        pdm.pas_tx(small_link, adaptive=True).set_link,
        pdm.pas_rx(small_link, adaptive=True).add_link,
        pdm.parallel_channel(small_link, 0).set_gains,
    ):
        with pytest.raises(ValueError, match="3 channels"):
            change(three_channels)


def test_the_channel_takes_new_gains():
    channel = pdm.parallel_channel([1, 1], 0)
    channel.set_gains([2, 3])
    y = flowgraphs.run(np.ones(6, np.float32), channel, out=np.float32)
    assert y.data.tolist() == [2, 2, 3, 3, 2, 2]
