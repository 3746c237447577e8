# SPDX-License-Identifier: GPL-3.0-or-later
"""A variable that feeds a Shaped Link changes the link of a running flowgraph, or says why not."""

import flowgraphs
import numpy as np
import pytest
from companion import build_chain, new_graph
from gnuradio import pdm
from mock_radio import wait_until

CYCLE = list(flowgraphs.random_bytes(997))
SOURCE = "blocks_vector_source_x", {"type": "byte", "vector": CYCLE, "repeat": True}
THROTTLE = "blocks_throttle", {"type": "complex", "samples_per_second": 1e6}
SINK = "blocks_vector_sink_x", {"type": "byte", "id": "sink"}
# The variables have the names of design's arguments, as users' do.
LINK = "variable_pdm_link", {"id": "link", "rate": "rate", "code": "code"}
VARIABLES = [
    ("variable", {"id": "rate", "value": 2.0}),
    ("variable", {"id": "code", "value": "'ghn-1152-5/6'"}),
    LINK,
]


def pair(kind, folder, **fields):
    # Callbacks come in the order of the blocks, so the transmitter's is the first here.
    ends = [(f"pdm_{kind}_{end}", {"id": end, "link": "link"} | fields) for end in ("tx", "rx")]
    channel = (
        "pdm_parallel_channel",
        {"gains": "link", "noise_var": 1e-4 if kind == "pas" else 1e-5},
    )
    return build_chain(folder, SOURCE, ends[0], THROTTLE, channel, ends[1], SINK, *VARIABLES)


def frame_sizes(top):
    return np.diff([tag.offset for tag in top.sink.tags() if str(tag.key) == "sequence"])


@pytest.mark.parametrize("kind, fields", [("ofdm", {}), ("pas", {"adaptive": True})])
def test_the_link_follows_and_no_byte_is_lost(kind, fields, tmp_path, capfd):
    top = pair(kind, tmp_path, **fields)
    sizes = []
    top.start()
    for change, value in [("rate", 2.0), ("rate", 4.0), ("code", "wifi-1944-5/6"), ("rate", 1.5)]:
        getattr(top, f"set_{change}")(value)
        assert top.link.rate == pytest.approx(top.rate, abs=0.02)
        sizes.append(top.link.payload_bytes)
        wait_until(lambda: sizes[-1] in frame_sizes(top))
    top.stop()
    top.wait()
    received = top.sink.data()
    assert len(set(sizes)) == 4 and received == np.resize(CYCLE, len(received)).tolist()
    assert top.rx.counts().lost == 0 and "warning" not in capfd.readouterr().out


def test_a_receiver_knows_the_link_before_the_transmitter_does(tmp_path, monkeypatch):
    top, calls = pair("ofdm", tmp_path), []
    monkeypatch.setattr(pdm.ofdm_tx, "set_link", lambda *_: calls.append("tx"))
    monkeypatch.setattr(pdm.ofdm_rx, "add_link", lambda *_: calls.append("rx"))
    top.set_rate(3.0)
    assert calls[:2] == ["rx", "tx"]


def test_an_impossible_rate_keeps_the_link_and_says_why_once(tmp_path, capfd):
    top = pair("ofdm", tmp_path)
    before = top.link
    top.set_rate(9.0)
    top.set_rate(9.0)
    (line,) = capfd.readouterr().out.splitlines()
    assert top.link is before and "stays as it is" in line and "at most" in line


def test_a_stage_holds_the_link_of_the_whole_flowgraph(tmp_path, capfd):
    names = ["soft_demapper", "ldpc_decoder", "pdm_decoder", "deframer"]
    stages = [(f"pdm_{name}", {"id": name, "link": "link"}) for name in names]
    tx = "pdm_pas_tx", {"id": "tx", "link": "link", "adaptive": True}
    source = SOURCE[0], SOURCE[1] | {"repeat": False}
    top = build_chain(tmp_path, source, tx, *stages, SINK, *VARIABLES)
    for rate in 2.5, 3.0:
        top.set_rate(rate)
    top.run()
    (line,) = capfd.readouterr().out.splitlines()
    assert all(name in line for name in names) and "cannot change while running" in line
    assert top.sink.data() == CYCLE


def test_a_stage_says_that_it_ignores_a_link_from_a_plain_variable(tmp_path, small_link, capfd):
    link = "variable", {"id": "link", "value": "pdm.default_link()"}
    top = build_chain(tmp_path, SOURCE, ("pdm_framer", {"link": "link"}), SINK, link)
    for link in pdm.default_link(), small_link, small_link:
        top.set_link(link)
    (line,) = capfd.readouterr().out.splitlines()
    assert "framer" in line and "keeps the link" in line


@pytest.mark.parametrize("key", ["pdm_pas_tx", "pdm_pas_rx"])
@pytest.mark.parametrize(
    "rate, snr_db, follows",
    [("2", "20", False), ("fixed", "slider", False), ("slider", "20", True), ("half", "20", True)],
)
def test_the_pas_blocks_follow_by_themselves_if_a_slider_feeds_them(key, rate, snr_db, follows):
    _, (block, *_) = new_graph(
        (key, {"link": "link"}),
        ("variable_qtgui_range", {"id": "slider", "value": 4}),
        ("variable", {"id": "half", "value": "slider / 2"}),
        ("variable", {"id": "fixed", "value": 2}),
        (LINK[0], LINK[1] | {"rate": rate, "snr_db": snr_db, "code": "ghn-1152-5/6"}),
        mode="qt_gui",
    )
    assert f"adaptive={follows})" in block.templates.render("make")
