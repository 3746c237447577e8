# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks whose Python names are gone. A fault here is a crash, so they run in a child."""

import ast
import gc
import subprocess
import sys
import weakref
from pathlib import Path

from gnuradio import blocks, gr, pdm

UNNAMED = """
import gc, threading
import numpy as np, pmt
from gnuradio import blocks, gr, pdm

link = pdm.design(rate=3.0, code="ghn-1152-5/6", bits=4)

class Waiter(gr.basic_block):
    def __init__(self):
        gr.basic_block.__init__(self, "waiter", None, None)
        self.called = threading.Event()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.take)

    def take(self, _):
        self.called.set()

def build(top, waiters):
    tx, rx = pdm.ofdm_tx(link, adaptive=True), pdm.ofdm_rx(link, adaptive=True)
    adapter, plotter, meter = pdm.link_adapter(), pdm.report_plotter(), pdm.frame_error_meter()
    channel = pdm.parallel_channel([1], 1e-4, complex)
    top.connect(blocks.null_source(1), tx, channel, rx, blocks.null_sink(1))
    top.connect(meter, blocks.null_sink(4))
    top.msg_connect(rx, "status", meter, "status")
    for block in adapter, plotter:
        top.msg_connect(rx, "report", block, "report")
    top.msg_connect(adapter, "link", rx, "link")
    top.msg_connect(rx, "feedback", tx, "link")
    top.msg_connect(rx, "feedback", waiters[0], "in")
    top.msg_connect(plotter, "plot", waiters[1], "in")

top, waiters = gr.top_block(), [Waiter(), Waiter()]
build(top, waiters)
pdm.report_plotter()  # making a block lets go of those that are not in use
gc.collect()
for run in range(2):
    top.start()
    assert all(waiter.called.wait(60) for waiter in waiters)
    top.stop()
    top.wait()
    for waiter in waiters:
        waiter.called.clear()
"""


def test_an_adaptive_link_runs_twice_without_its_names():
    result = subprocess.run([sys.executable, "-c", UNNAMED], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_a_block_is_kept_as_long_as_its_flowgraph():
    def alive():
        gc.collect()
        pdm.report_plotter()
        gc.collect()
        return reference() is not None

    top, plotter = gr.top_block(), pdm.report_plotter()
    reference = weakref.ref(plotter)
    assert alive()
    half = plotter.to_basic_block()
    del plotter
    assert alive()
    top.msg_connect(half, "plot", blocks.message_debug(), "store")
    del half
    assert alive()
    del top
    assert not alive()


def test_every_block_written_in_python_keeps_itself_alive():
    bases = {f"gr.{kind}_block" for kind in ("basic", "sync", "decim", "interp")}
    keeps = {
        node.name: "keep_alive(self)" in ast.unparse(node)
        for path in (Path(__file__).parents[2] / "python/pdm").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ClassDef) and bases & set(map(ast.unparse, node.bases))
    }
    assert "link_listener" in keeps and [name for name in keeps if not keeps[name]] == []


def test_the_released_module_paths():
    assert pdm.blocks.framer is pdm.framer and pdm.pas.pas_tx is pdm.pas_tx
    assert pdm.meters.report_plotter is pdm.report_plotter and callable(pdm.hier.field_of)
    assert pdm.modem.blocks.ofdm_tx is pdm.ofdm_tx
