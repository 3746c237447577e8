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
from gnuradio.pdm import link_file

FIXTURES = Path(__file__).parents[1] / "fixtures"
LINKS = sorted(FIXTURES.glob("*/links/*.json"))
_FIRST = [path for path in LINKS if path.parts[-3] == "0.1"]
FRAMES = 5


def data_of(link):
    return oracles.key_bits(7, FRAMES * link.data_bits).reshape(FRAMES, -1)


def pinned(path):
    """The id of a stored link, and the CRC-32 of the float32 symbols of `data_of`."""
    return json.loads((path.parents[1] / "golden.json").read_text())[path.stem]


def received(link):
    """Frames so noisy that some fail, and the noise variance."""
    x = link.transmit(data_of(link))
    return links.through_channel(link, x, link.expected_snr_db - 0.4, np.random.default_rng(0))


def receiver_digests(link):
    y, noise_var = received(link)
    outputs = [link.receive(y, noise_var, 20, decoder=d) for d in ("layered", "sum-product")]
    return [
        zlib.crc32(link.demap(y, noise_var)),
        *(zlib.crc32(b"".join(map(bytes, o))) for o in outputs),
    ]


def _floats(values):
    return np.asarray(values, np.float32).ravel().view(np.uint32).tolist()


def _code(code):
    h = code._matrix
    table = [len(h.circulants), *h.circulants.ravel()]
    return [h.z, h.rows, h.columns, h.interleaved, *table, len(code.punctured), *code.punctured]


def _case(path):
    link = pdm.Link.load(path)
    document = link.to_dict()
    numbers = [link.id, *_code(link.code), link.codewords, link.symbols, link.channels]
    for channel in zip(link.bits, _floats(link.spacing), _floats(link.gains), strict=True):
        numbers += channel
    numbers.append(len(document["matchers"]))
    for m in document["matchers"]:
        counts = m.get("counts", [])
        numbers += [m["level"], m["first_rank"], m.get("n", 0), m["k"], len(counts), *counts]
    numbers += [len(document["placement"]), *np.ravel(document["placement"])]
    numbers.append(link_file.FILL_ORDERS.index(document["fill_order"]))
    y, noise_var = received(link)
    expected = [pinned(path)["symbols"], *receiver_digests(link)]
    return [*numbers, FRAMES, *_floats(noise_var), *_floats(y), *expected]


def cases():
    rows = [_code(pdm.LdpcCode.standard("ghn-336-1/2")), [len(_FIRST)], *map(_case, _FIRST)]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


if __name__ == "__main__":
    sys.stdout.write(cases())
