# SPDX-License-Identifier: GPL-3.0-or-later
"""For Atheris: a file is read and works, or is refused with a ValueError that names it.

usage: files.py matrices|links|channels CORPUS [libFuzzer's options]
"""

import contextlib
import sys
import warnings
from pathlib import Path

import atheris
import h5py
import numpy as np
import openpyxl
import scipy.interpolate
import scipy.io

with atheris.instrument_imports(include=["gnuradio.pdm"]):
    from gnuradio import pdm
    from gnuradio.pdm.channels.reader import UNITS

kind, corpus = sys.argv.pop(1), Path(sys.argv[1])
path = corpus.with_suffix(".input")
TESTS = Path(__file__).parents[1]
# NumPy's warnings of overflow and the like are findings; the readers' own are not.
warnings.simplefilter("error", RuntimeWarning)
warnings.simplefilter("ignore", UserWarning)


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


def use_channel(reading):
    assert reading.gains.ndim == 1 and np.all(np.isfinite(reading.gains) & (reading.gains >= 0))
    assert 1 <= len(reading.gains) <= pdm.LIMITS["channels"] and str(reading)


def read_code(data):
    transposed = (None, None, True, False)[len(data) % 4]
    return pdm.LdpcCode.from_file(path, "last:1" if len(data) % 5 == 0 else (), transposed)


def as_workbook(data):
    """Mutations seldom survive a zip file's checksums, so the sheet is built from the bytes."""
    book = openpyxl.Workbook()
    for line in data.decode("latin-1").splitlines():
        cells = ["".join(filter(str.isprintable, cell)) or None for cell in line.split(",")]
        for i, cell in enumerate(cells):
            with contextlib.suppress(ValueError, TypeError):
                cells[i] = float(cell)
        book.active.append(cells)
    book.save(path)


def read_channel(data):
    """The last two bytes choose the options; a seed ends in two newlines to stand for them."""
    a, b = data[-2:].rjust(2)
    unit = (*UNITS, None, None, None, None)[a % (len(UNITS) + 4)]
    column = (None, None, None, None, 1, 2, "S21")[b % 7]
    suffix = (".input", ".input", ".s2p", ".s3p", ".mat", ".ts")[a // 11 % 6]
    named = path.with_name(path.name + suffix)
    path.write_bytes(data[:-2])
    if a == 255:
        as_workbook(data[:-2])
    path.replace(named)
    return pdm.describe_channel(named, unit, column, (None, None, 0, 1)[b // 7 % 4])


def channel_seeds():
    gains = np.arange(1, 13.0).reshape(2, 6)
    with h5py.File(path, "w") as file:
        file["gain"] = gains[0]
    yield path.read_bytes()
    for save in (
        lambda file: np.save(file, gains * 1j),
        lambda file: np.savez(file, f=gains[0], snr_db=gains[1]),
        lambda file: scipy.io.savemat(file, {"run": {"gain": gains}}),
    ):
        with open(path, "wb") as file:
            save(file)
        yield path.read_bytes()
    as_workbook(b"tone,gain\n1,2\n2,0.5")
    yield path.read_bytes()
    yield b'{"snr": {"data": [null, 40.5]}, "rows": [{"gain": 1}, {"gain": 2}]}'
    yield (
        b"[Version] 2.0\n# Hz S DB R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
        b"[Number of Frequencies] 1\n[Matrix Format] Lower\n[Mixed-Mode Order] D1,2 C1,2\n"
        b"[Network Data]\n1 0 0 -3 0 0 0\n[End]"
    )


read, use, patterns = {
    "matrices": (read_code, use_code, ["fixtures/*/matrices/*", "codes/samples/*"]),
    "links": (lambda _: pdm.Link.load(path), use_link, ["fixtures/*/links/*"]),
    "channels": (read_channel, use_channel, ["fixtures/*/channels/*", "channels/samples/*"]),
}[kind]


def one_input(data):
    path.write_bytes(data)
    try:
        value = read(data)
    except ValueError as error:
        assert path.name in str(error)
    else:
        use(value)


seeds = [seed.read_bytes() for pattern in patterns for seed in sorted(TESTS.glob(pattern))]
if kind == "channels":
    seeds = [seed + b"\n\n" for seed in (*seeds, *channel_seeds())]
for number, seed in enumerate(seeds):
    (corpus / f"seed-{number}").write_bytes(seed)
atheris.Setup(sys.argv, one_input)
atheris.Fuzz()
