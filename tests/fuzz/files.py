# SPDX-License-Identifier: GPL-3.0-or-later
"""For Atheris: a file is read and works, or is refused with a ValueError that names it.

usage: files.py matrices|links|channels CORPUS [libFuzzer's options]
"""

import sys
from pathlib import Path

import atheris
import numpy as np
import scipy.interpolate  # noqa: F401 - loaded first, so that only gr-pdm is instrumented

with atheris.instrument_imports(include=["gnuradio.pdm"]):
    from gnuradio import pdm

kind, corpus = sys.argv.pop(1), Path(sys.argv[1])
path = corpus.with_suffix(".input")
FIXTURES = Path(__file__).parents[1] / "fixtures"


def use_code(code):
    if code.n <= 5000:
        word = code.encode(np.arange(code.k) % 2)
        assert not np.any(code.parity_check_matrix @ word.astype(int) % 2)
        for decoder in "layered", "sum-product":
            assert code.decode(8.0 * word - 4, 2, decoder=decoder).ok


def use_link(link):
    bits = np.arange(link.data_bits) % 2
    y = link.transmit(bits) * link.gains[link.slot_channel]
    out = link.receive(y, 0, 5)
    assert np.isfinite(link.required_snr_db) and pdm.Link.from_dict(link.to_dict()) == link
    assert len(link.code.punctured) or (out.ok and np.array_equal(out.bits, bits))


def use_channel(channel):
    assert channel.gains.ndim == 1 and np.all(np.isfinite(channel.gains) & (channel.gains >= 0))


read, use, seeds = {
    "matrices": (pdm.LdpcCode.from_file, use_code, "*/matrices/*"),
    "links": (pdm.Link.load, use_link, "*/links/*"),
    "channels": (lambda p: pdm.read_channel(p, "snr-db"), use_channel, "*/channels/*"),
}[kind]


def one_input(data):
    path.write_bytes(data)
    try:
        value = read(path)
    except ValueError as error:
        assert path.name in str(error)
    else:
        use(value)


for seed in FIXTURES.glob(seeds):
    (corpus / seed.name).write_bytes(seed.read_bytes())
atheris.Setup(sys.argv, one_input)
atheris.Fuzz()
