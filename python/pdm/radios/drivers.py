# SPDX-License-Identifier: GPL-3.0-or-later
"""What a transmitting driver holds back. SoapySDR has no call that tells, so it is listed here."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Queue:
    """In samples. buffer: what is gathered before any is sent. depth: all that can be waiting.

    stepwise: a write takes one buffer at most, so the samples taken show the radio's pace.
    """

    buffer: int
    depth: int
    stepwise: bool = False


_HACKRF_BUFFER = 131072
_KNOWN = {
    # SoapyHackRF's ring of 15 buffers, and libhackrf's 4 USB transfers.
    "hackrf": Queue(_HACKRF_BUFFER, (15 + 4) * _HACKRF_BUFFER, stepwise=True),
    # LimeSuite's FIFO, and an allowance for its USB transfers and the FPGA.
    "lime": Queue(1360, (4 << 20) + (1 << 18)),
    # libiio's 4 kernel buffers, and an allowance for the network or USB.
    "plutosdr": Queue(4096, 16 * 4096, stepwise=True),
    # SoapyBladeRF's 32 buffers, and an allowance for the FPGA.
    "bladerf": Queue(4096, (32 + 16) * 4096, stepwise=True),
    # Enough for the models on USB. The deeper ones are waited for by the clock.
    "uhd": Queue(2048, 1 << 18),
}
# An unknown driver is taken for the deepest known one, unless that costs more time than this.
_LONGEST_GUESS_SECONDS = 3.0


def queue_of(driver: str, sample_rate: float, mtu: int = 0) -> Queue:
    """`mtu` is the size of a buffer, if the driver has stated one."""
    if known := _KNOWN.get(driver.lower()):
        return replace(known, buffer=max(known.buffer, mtu))
    deepest = max(queue.depth for queue in _KNOWN.values())
    buffer = mtu or _HACKRF_BUFFER
    return Queue(buffer, max(buffer, min(deepest, int(_LONGEST_GUESS_SECONDS * sample_rate))))
