# SPDX-License-Identifier: GPL-3.0-or-later
"""What a Link Monitor, and following a link, cost a receiver that runs flat out."""

import os
import threading
import time

import flowgraphs
import numpy as np
from gnuradio import blocks, gr, pdm
from PyQt5 import QtCore, QtWidgets

from .timing import noisy, show

SYMBOLS = 20_000_000


def one_run(link, y, monitored, drawn=False, adaptive=False):
    """The CPU time of the flowgraph's threads and of Qt's, and the wall time."""
    top, source, head = gr.top_block(), flowgraphs.source(y, repeat=True), blocks.head(8, SYMBOLS)
    rx = pdm.pas_rx(link, None, complex, adaptive=adaptive)
    top.connect(source, head, rx, blocks.null_sink(1))
    monitor = pdm.link_monitor(link)
    if monitored:
        top.connect(head, monitor)
        top.msg_connect(rx, "monitor", monitor, "monitor")
    if drawn:
        monitor.widget().show()
        monitor.widget().refresh()
    loop = QtCore.QEventLoop()
    clocks = time.process_time, time.thread_time, time.perf_counter
    start = [clock() for clock in clocks]
    top.start()

    def wait():
        top.wait()
        QtCore.QMetaObject.invokeMethod(loop, "quit", QtCore.Qt.QueuedConnection)

    threading.Thread(target=wait).start()
    loop.exec_()
    process, qt, wall = (clock() - at for clock, at in zip(clocks, start, strict=True))
    assert not monitored or monitor.readings().good == rx.counts().good > 0
    if drawn:
        monitor.widget().deleteLater()
    return process - qt, qt, wall


def run():
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    _application = QtWidgets.QApplication([])
    link = pdm.design(3.0, "dvbs2-16200-5/6")
    data = flowgraphs.random_bytes(40 * link.payload_bytes)
    x = flowgraphs.run(data, pdm.pas_tx(link), out=np.float32).data
    y = (noisy(x, link.expected_snr_db + 2) * np.float32(0.5**0.5)).view(np.complex64)
    kinds = {
        "pas_rx alone": (False,),
        "with a monitor whose window is frozen": (True,),
        "with a monitor that draws": (True, True),
        "adaptive=True, without a monitor": (False, False, True),
    }
    runs = np.array([[one_run(link, y, *kind) for kind in kinds.values()] for _ in range(9)])
    cpu, _, wall = runs.min(axis=0).T
    for times, title in (cpu, "CPU time of the flowgraph's threads"), (wall, "wall time"):
        print(f"  By {title}:")
        for name, seconds in zip(kinds, times, strict=True):
            show(name, SYMBOLS / seconds, SYMBOLS / times[0], "alone", "MS/s")
    share = runs[:, 2, 1].sum() / runs[:, 2, 2].sum()
    print(f"  Opening the window and drawing took {share:.0%} of one core.")
