# SPDX-License-Identifier: GPL-3.0-or-later
"""Two IP stations with a noisy channel each way, and network namespaces to put them in."""

import contextlib
import ctypes
import json
import os
import shutil
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import air
from gnuradio import blocks, gr, pdm

ADDRESSES = "10.77.0.1", "10.77.0.2"
TOOLS = "ping", "iperf3", "nsenter"
_CLONE_NEWNET = 0x40000000


class Unavailable(Exception):
    """This host cannot give us namespaces with TUN devices, or lacks a tool."""


def wait_until(condition, seconds=120):
    """Only a failure takes that long."""
    never, step = threading.Event(), 0.01
    for _ in range(int(seconds / step)):
        if condition():
            return
        never.wait(step)
    raise AssertionError("timed out")


class Pair:
    """Joins two stations. The channels run in real time, as radios do."""

    def __init__(self, stations, sample_rate, snr_db=(25, 25)):
        self.stations, self.sample_rate, self.top = stations, sample_rate, gr.top_block()
        self.channels = [pdm.parallel_channel([1], 1.0, complex, seed=seed) for seed in (1, 2)]
        self.paces = [blocks.throttle(gr.sizeof_gr_complex, sample_rate) for _ in stations]
        ways = zip(stations, self.paces, self.channels, stations[::-1], strict=True)
        for sender, pace, channel, receiver in ways:
            pace.set_max_noutput_items(int(sample_rate / 200))
            self.top.connect(sender, pdm.radio_feeder(sample_rate, "uhd"), pace, channel, receiver)
        self.set_snr_db(*snr_db)

    def set_snr_db(self, *snr_db):
        """From the first station to the second, and back."""
        for channel, value in zip(self.channels, snr_db, strict=True):
            channel.set_noise_var(air.noise_var(pdm.OfdmFormat(), value))

    def forget_stalls(self):
        """A throttle makes up for the time that a busy host has cost it, and a radio does not."""
        for pace in self.paces:
            pace.set_sample_rate(self.sample_rate)

    def rates(self):
        return [station.link.rate for station in self.stations]

    def __enter__(self):
        self.top.start()
        return self

    def __exit__(self, *_):
        self.top.stop()
        self.top.wait()
        for station in self.stations:
            station.close()


def in_new_namespace(make):
    """Call `make` in a thread with a network namespace of its own, which has no name and no
    interface but its loopback. Returns the result, and an open file that keeps the namespace."""

    def work():
        if ctypes.CDLL(None, use_errno=True).unshare(_CLONE_NEWNET) != 0:
            raise Unavailable(
                f"may not make a network namespace: {os.strerror(ctypes.get_errno())}"
            )
        if not os.access("/dev/net/tun", os.R_OK | os.W_OK):
            raise Unavailable("may not open /dev/net/tun")
        return make(), open("/proc/thread-self/ns/net", "rb")

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(work).result()


class Network(Pair):
    """A pair of stations, each alone in a namespace of its own."""

    def __init__(self, sample_rate, snr_db=(25, 25), **options):
        if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
            raise Unavailable(f"{' and '.join(missing)} must be installed")
        made = [
            in_new_namespace(lambda own=own: pdm.ip_station("pdm0", f"{own}/24", **options))
            for own in ADDRESSES
        ]
        self.namespaces = [namespace for _, namespace in made]
        super().__init__([station for station, _ in made], sample_rate, snr_db)

    def __exit__(self, *_):
        super().__exit__()
        for namespace in self.namespaces:
            namespace.close()

    @contextlib.contextmanager
    def started(self, side, *command):
        descriptor = self.namespaces[side].fileno()
        words = ["nsenter", f"--net=/proc/self/fd/{descriptor}", *map(str, command)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen(words, pass_fds=[descriptor], text=True, **pipes) as process:
            try:
                yield process
            finally:
                process.kill()

    def run(self, side, *command):
        with self.started(side, *command) as process:
            output, _ = process.communicate(timeout=200)
        assert process.returncode == 0, output
        return output

    def ping(self, side, *options):
        return self.run(side, "ping", "-n", "-w", 100, *options, ADDRESSES[1 - side])

    def iperf(self, side, *options):
        """What the other side received over TCP."""
        other = ADDRESSES[1 - side]
        with self.started(1 - side, "iperf3", "-s", "-1", "--forceflush", "-B", other) as server:
            assert any("listening" in line for line in server.stdout)
            output = self.run(side, "iperf3", "-J", "-c", other, *options)
        return json.loads(output)["end"]["sum_received"]
