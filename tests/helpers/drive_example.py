# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a flowgraph that GRC generated until it has done its job, and moves its SNR slider.

usage: drive_example.py FILE.py [PARAMETER=VALUE ...]
"""

import runpy
import sys
import time
from pathlib import Path

from PyQt5 import Qt

path = Path(sys.argv[1])
application = Qt.QApplication([])
top = runpy.run_path(str(path))[path.stem](**dict(word.split("=", 1) for word in sys.argv[2:]))


def wait_until(what, condition):
    deadline = time.monotonic() + 60
    timer = Qt.QTimer(interval=10)
    timer.timeout.connect(
        lambda: application.exit() if condition() or time.monotonic() > deadline else None
    )
    timer.start()
    application.exec_()
    timer.stop()
    assert condition(), f"timed out waiting for {what}"


top.start()
top.show()
try:
    receiver = getattr(top, "rx_shaped", None) or getattr(top, "rx", None)
    if hasattr(receiver, "counts"):
        wait_until("good frames", lambda: receiver.counts().good >= 12)
        if hasattr(top, "rx_uniform"):
            wait_until("the uniform link to fail", lambda: top.rx_uniform.counts().damaged >= 12)
            assert receiver.counts().damaged == top.rx_uniform.counts().good == 0
        if hasattr(top, "adapter"):
            wait_until("a faster link", lambda: top.adapter.link and top.adapter.link.rate > 3)
        if hasattr(top, "set_snr_db"):
            before = receiver.counts().damaged
            top.set_snr_db(8)
            wait_until("the slider to have an effect", lambda: receiver.counts().damaged > before)
    else:
        wait_until("samples", lambda: (receiver or top.radio).nitems_read(0) > 150_000)
finally:
    top.stop()
    top.wait()
print("ran")
