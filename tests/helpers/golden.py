# SPDX-License-Identifier: GPL-3.0-or-later
"""The golden vectors. As a script, it writes the cases that tests/native/cases.h reads."""

import json
import sys
import zlib
from pathlib import Path

import links
import numpy as np
import oracles
from gnuradio import pdm

FIXTURES = Path(__file__).parents[1] / "fixtures"
LINKS = sorted(FIXTURES.glob("*/links/*.json"))
FRAMES = 5


def data_of(link):
    return oracles.key_bits(7, FRAMES * link.data_bits).reshape(FRAMES, -1)


def pinned(path):
    """The id of a stored link, and the CRC-32 of the float32 symbols of `data_of`."""
    return json.loads((path.parents[1] / "golden.json").read_text())[path.stem]


def received(link):
    """Frames so noisy that some fail, and the noise variance."""
    x = link.transmit(data_of(link))
    return links.through_channel(link, x, link._analysed_snr_db - 0.3, np.random.default_rng(0))


def receiver_digests(link):
    y, noise_var = received(link)
    outputs = [link.receive(y, noise_var, 20, decoder=d) for d in ("layered", "sum-product")]
    return [
        zlib.crc32(link.demap(y, noise_var)),
        *(zlib.crc32(b"".join(map(bytes, o))) for o in outputs),
    ]


def _floats(values):
    return np.asarray(values, np.float32).ravel().view(np.uint32).tolist()


def _case(path):
    link = pdm.Link.load(path)
    y, noise_var = received(link)
    expected = [pinned(path)["id"], pinned(path)["symbols"], *receiver_digests(link)]
    numbers = [FRAMES, *_floats(noise_var), *_floats(y), *expected]
    return f"{path.resolve()}\n{' '.join(map(str, numbers))}\n"


def cases():
    return "".join(map(_case, LINKS))


if __name__ == "__main__":
    sys.stdout.write(cases())
