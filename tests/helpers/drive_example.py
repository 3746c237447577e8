# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the flowgraphs that GRC generated from the examples, as a user would.

Each line of standard input is a JSON object with the `script`, and perhaps its `parameters` and the
name of a `picture` to save of its window after some `seconds` and `moves`. Each runs in a process
of its own, in its script's folder, with its output in log.txt there. The process is forked, as the
imports take longer than most runs. The answer is a line with its exit status.
"""

import faulthandler
import functools
import json
import os
import re
import runpy
import socket
import sys
import time
import traceback
from pathlib import Path

import mock_radio
import numpy as np
from gnuradio import (
    pdm,
    qtgui,  # noqa: F401 - imported once, for all
)
from gnuradio.pdm.cli import main as command
from gnuradio.pdm.monitor.view import MonitorView
from PyQt5 import Qt

FILE = np.random.default_rng(0).bytes(100_000)


def wait_until(what, condition):
    deadline = time.monotonic() + 60
    loop, timer = Qt.QEventLoop(), Qt.QTimer(interval=10)
    timer.timeout.connect(lambda: (condition() or time.monotonic() > deadline) and loop.quit())
    timer.start()
    loop.exec_()
    timer.stop()
    assert condition(), f"timed out waiting for {what}"


def slider(top, name):
    return getattr(top, f"_{name}_win").findChild(Qt.QDoubleSpinBox)


def udp_socket():
    made = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    made.bind(("127.0.0.1", 0))
    made.settimeout(60)
    return made


def parameters_for(name, listener, for_picture):
    """What stands in for the user's radio, file and ports."""
    if name == "radio_receiver":
        Path("sent").write_bytes(FILE * (30 if for_picture else 1))
        command(["tx", "sent", "ether.cf32"])
    if name.startswith("radio"):
        mock_radio.isolate()
        return {"driver": "pdmtest", "device_args": "path=ether.cf32"}
    if name == "send_file" and not for_picture:
        Path("sent").write_bytes(FILE)
        return {"input_file": "sent"}
    if name == "udp":
        with udp_socket() as free:
            ports = free.getsockname()[1], listener.getsockname()[1]
        return {"input_port": str(ports[0]), "output_port": str(ports[1])}
    return {}


def check_window(top):
    """It opens whole, fits a common screen, and its plots read well."""
    area = top.top_scroll
    wait_until(
        "the window to hold its content",
        lambda: not (area.horizontalScrollBar().maximum() or area.verticalScrollBar().maximum()),
    )
    assert top.width() <= 1600 and top.height() <= 1000, top.size()
    assert not hasattr(top, "advice") or top._advice_label.isVisible()
    for view in top.findChildren(MonitorView):
        view.refresh()
        across, up = view.constellation.vb.viewPixelSize()
        assert abs(across / up - 1) < 0.01, "the constellation is not square"
        assert view.snr_plot.getAxis("bottom").labelText == "Data carrier"


def check_pair(top, better, worse):
    wait_until("good frames", lambda: better.counts().good >= 4)
    wait_until("the other link to fail", lambda: worse.counts().damaged >= 3)
    assert better.counts().damaged == 0 and worse.counts().good < worse.counts().damaged
    top.set_snr_db(top.snr_db + 2)
    before = worse.counts().good
    wait_until("the other link to work", lambda: worse.counts().good >= before + 3)


def check_link(top, listener):
    readings = top.monitor._readings
    wait_until("good frames on the monitor", lambda: readings.good >= 4)
    wait_until("a margin", lambda: readings.history[-1].margin_db > 0)
    assert readings.density.counts.any()
    if hasattr(top, "input_file"):
        wait_until("the file's end", lambda: readings.ended)
        wait_until("the file", lambda: Path(top.output_file).read_bytes() == FILE)
        return
    if hasattr(top, "input_port"):
        with udp_socket() as sender:
            sender.sendto(FILE[:9000], ("127.0.0.1", int(top.input_port)))
        assert FILE[:9000] in (listener.recv(1 << 16) for _ in range(100))
    if hasattr(top, "adapter"):
        wait_until("a faster link", lambda: readings.history[-1].rate > 5)
    else:
        assert top.rx.counts().damaged == 0
    if hasattr(top, "rate"):
        slider(top, "rate").setValue(2.0)
        wait_until("the new rate", lambda: abs(readings.history[-1].rate - 4) < 0.02)
        assert top.rx.counts().damaged == top.rx.counts().lost == 0
    if hasattr(top, "snr_db"):
        before = readings.fault_seconds
        top.set_snr_db(-10 if hasattr(top, "adapter") else 8)
        wait_until("a fault on the monitor", lambda: readings.fault_seconds > before)


def check_work(top, listener):
    if hasattr(top, "rx_uniform"):
        check_pair(top, top.rx_shaped, top.rx_uniform)
    elif hasattr(top, "rx_paper"):
        check_pair(top, top.rx_near, top.rx_paper)
    elif isinstance(getattr(top, "monitor", None), pdm.link_monitor):
        check_link(top, listener)
    elif not hasattr(top, "station"):  # it has no interface and no radios until they are named
        wait_until("samples", lambda: (getattr(top, "rx", 0) or top.radio).nitems_read(0) > 50_000)


def play(top, moves, seconds):
    """Let the window run. A move such as "4:snr_db=20" sets that slider after 4 s."""
    loop = Qt.QEventLoop()
    for move in moves.split():
        when, name, value = re.split("[:=]", move)
        slide = functools.partial(slider(top, name).setValue, float(value))
        Qt.QTimer.singleShot(round(1000 * float(when)), slide)
    Qt.QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec_()


def drive(script, picture=None, seconds=0, moves="", parameters=None):
    _application = Qt.QApplication([])
    made = runpy.run_path(str(script))
    with udp_socket() as listener:
        top = made[script.stem](**parameters or parameters_for(script.stem, listener, picture))
        made.get("snippets_main_after_init", id)(top)
        top.start()
        top.show()
        try:
            if picture:
                play(top, moves, seconds)
                assert top.grab().save(picture)
            else:
                if parameters is None:
                    check_window(top)
                check_work(top, listener)
        finally:
            top.stop()
            top.wait()


def drive_in_child(request):
    faulthandler.enable()
    script = Path(request.pop("script"))
    os.chdir(script.parent)
    os.environ["XDG_CONFIG_HOME"] = str(script.parent)  # no size of an earlier window
    with open("log.txt", "w") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
        try:
            drive(script, **request)
            return 0
        except BaseException:
            traceback.print_exc()
        finally:
            sys.stdout.flush()
    return 1


if __name__ == "__main__":
    for line in sys.stdin:
        child = os.fork() or os._exit(drive_in_child(json.loads(line)))
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
