# SPDX-License-Identifier: GPL-3.0-or-later
import os
from pathlib import Path

import numpy as np
import pytest
from codewords import assert_encodes, rank, send
from gnuradio import gr, pdm

pytestmark = pytest.mark.native

# Public matrices from aff3ct/configuration_files, if they lie beside the checkout: n and rank.
PUBLIC_FOLDER = os.environ.get("PDM_PUBLIC_MATRICES")
PUBLIC = {
    "10GBPS-ETHERNET_1723_2048.alist": (2048, 325),
    "MACKAY_504_1008.alist": (1008, 504),
    "PEG_Reg_1008x504.alist": (1008, 504),
    "Peeling_PureIRA_2400_3000.alist": (3000, 600),
    "WIMAX_288_576.alist": (576, 288),
    "CCSDS_64_128.alist": (128, 64),
    "AR4JA_4096_8192.qc": (10240, 6144),
}
INSTALLED = [
    path
    for path in sorted(Path(gr.prefix(), "share/gnuradio/fec/ldpc").glob("*.alist"))
    if "_matrix" not in path.name
]
ROWS_FIRST = Path(__file__).parent / "samples/rows_first.alist"
HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
ALIST = "7 3\n3 4\n2 2 2 3 1 1 1\n4 4 4\n"
ALIST += "1 2 0\n1 3 0\n2 3 0\n1 2 3\n1 0 0\n2 0 0\n3 0 0\n1 2 4 5\n1 3 4 6\n2 3 4 7\n"


def plain_read(path):
    lines = [
        line.split() for line in path.read_text().splitlines() if line.strip() and line[0] != "#"
    ]
    rows = [list(map(int, line)) for line in lines]
    if path.suffix == ".qc":
        _, m, z = rows[0]
        eye = np.eye(z, dtype=np.uint8)
        return np.block([[np.roll(eye, s, 1) * (s >= 0) for s in row] for row in rows[1 : m + 1]])
    n, m = rows[0]
    h = np.zeros((m + 1, n), np.uint8)
    for column, entries in enumerate(rows[4 : 4 + n]):
        h[entries, column] = 1
    return h[1:]


def assert_works(path, rng):
    code, h = pdm.LdpcCode.from_file(path), plain_read(path)
    assert np.array_equal(code.parity_check_matrix.toarray(), h)
    assert code.k == code.n - rank(h)
    assert_encodes(code, code.parity_check_matrix, rng)
    bits, llr = send(code, 20, 6, rng)
    out = code.decode(llr)
    # One of these codes has a distance of only 4, so a few errors may remain.
    assert np.sum(out.bits != bits) < 0.02 * np.sum((llr[:, code.info_positions] > 0) != bits)
    return code


@pytest.mark.skipif(not PUBLIC_FOLDER, reason="PDM_PUBLIC_MATRICES names no folder")
@pytest.mark.parametrize("name", PUBLIC)
def test_public_matrices(name, rng):
    code = assert_works(Path(PUBLIC_FOLDER) / name, rng)
    assert (code.n, code.n - code.k) == PUBLIC[name]
    assert code.sent_bits == (8192 if name.endswith(".qc") else code.n)


@pytest.mark.parametrize("path", INSTALLED, ids=lambda path: path.name)
def test_gnu_radios_matrices(path, rng):
    assert_works(path, rng)


def test_redundant_rows_and_singular_last_columns(rng):
    h = np.hstack([HAMMING[:, 4:], HAMMING[:, :4], HAMMING[:, 3:4], HAMMING[:, 3:4]])
    code = pdm.LdpcCode(np.vstack([h, h[0] ^ h[1]]))
    assert code.k == 6 and not np.array_equal(code.info_positions, np.arange(6))
    assert_encodes(code, h, rng)


@pytest.mark.parametrize(
    "data",
    [
        ALIST.encode("utf-16"),
        ALIST.encode("utf-16-le"),
        ALIST.replace("\n", "\r\n").encode("utf-8-sig"),
        ALIST.replace("\n", "\r").encode(),
        ALIST.replace("\n", "\n\n").replace(" ", "\t").encode(),
        ALIST.replace(" 0", "").strip().encode(),
        ALIST.replace(" ", ";").encode(),
        ("# für Tests\nHamming code\n" + ALIST).encode("cp1252"),
    ],
)
def test_resaved_alists_read_the_same(data, tmp_path):
    (tmp_path / "h").write_bytes(data)
    assert np.array_equal(
        pdm.LdpcCode.from_file(tmp_path / "h").parity_check_matrix.toarray(), HAMMING
    )


@pytest.mark.parametrize(
    "text, line, cause",
    [
        ("", 1, "empty"),
        (ALIST[:45], 7, "cut short"),
        (ALIST.replace("1 3 0", "1 9 0"), 6, "is 9, out of the range 1 to 3"),
        (ALIST.replace("1 3 0", "1 1 0"), 6, "twice"),
        (ALIST.replace("1 3 4 6", "1 3 4 7"), 13, "does not list"),
        (ALIST.replace("4 4 4", "4 4 x"), 4, "not a whole number"),
        (ALIST.replace("4 4 4", "4 4 3"), 4, "add up"),
        (ALIST + "5\n", 15, "more numbers"),
        ("2000000000 1000000000\n3 6\n", 1, "the limit is"),
        ("4 2 100000000\n", 1, "the limit is"),
        ("3 2 8\n1 2 3\n4 5\n6 7 0\n", 3, "does not have 3"),
        ("3 2 8\n1 2 3\n4 5 8\n", 3, "out of the range"),
        ("1 0 1 1\n0 1 1 0\n", 1, "first line has 4"),
    ],
)
def test_a_bad_file_names_its_line_and_cause(text, line, cause, tmp_path):
    (tmp_path / "bad.alist").write_text(text)
    with pytest.raises(ValueError, match=rf"bad\.alist, line {line}: .*{cause}"):
        pdm.LdpcCode.from_file(tmp_path / "bad.alist")


@pytest.mark.parametrize("head", ["3 2 8", "# z=8"])
def test_qc_files(head, tmp_path):
    (tmp_path / "h.qc").write_text(f"{head}\n\n1 0 -1\n3 2 0\n")
    h = pdm.LdpcCode.from_file(tmp_path / "h.qc").parity_check_matrix
    assert h.shape == (16, 24) and sorted(h[9].indices) == [4, 11, 17]


def test_a_dense_matrix_is_refused_by_name():
    with pytest.raises(ValueError, match="the limit is"):
        pdm.LdpcCode(np.ones((2100, 2100), bool))


def test_an_alist_with_its_rows_first(rng):
    with pytest.raises(ValueError, match=r"rows_first\.alist, line 1: .*transposed=True"):
        pdm.LdpcCode.from_file(ROWS_FIRST)
    code = pdm.LdpcCode.from_file(ROWS_FIRST, transposed=True)
    assert (code.n, code.k) == (121, 80)
    assert np.array_equal(code.parity_check_matrix.toarray(), plain_read(ROWS_FIRST).T)
    assert_encodes(code, plain_read(ROWS_FIRST).T, rng)
    assert pdm.LdpcCode.from_file(ROWS_FIRST, transposed=False).n == 44


def test_more_checks_than_bits_still_load_at_a_usual_rate(tmp_path):
    h = np.vstack([HAMMING, HAMMING ^ np.roll(HAMMING, 1, 0), HAMMING])
    lists = [[np.flatnonzero(line) + 1 for line in lines] for lines in (h.T, h)]
    lines = [h.shape[::-1], (9, 7), h.sum(0), h.sum(1), *lists[0], *lists[1]]
    (tmp_path / "h").write_text("\n".join(" ".join(map(str, line)) for line in lines))
    with pytest.warns(UserWarning, match="read as n = 7.*transposed"):
        assert pdm.LdpcCode.from_file(tmp_path / "h").k == 4


@pytest.mark.parametrize(
    "punctured, expected",
    [
        ("115-120", range(115, 121)),
        ("last:6", range(115, 121)),
        ("Last 6", range(115, 121)),
        ("first:2, 7,9 - 10,1", [0, 1, 7, 9, 10]),
        (range(3, 6), [3, 4, 5]),
    ],
)
def test_punctured_columns_are_named(punctured, expected):
    code = pdm.LdpcCode.from_file(ROWS_FIRST, punctured, transposed=True)
    assert list(code.punctured) == list(expected) and code.rate == 80 / (121 - len(expected))


@pytest.mark.parametrize(
    "punctured, cause",
    [
        ("116-121", "columns 0 to 120"),
        ("9-3", "not a range"),
        ("last:0", "not a range"),
        ("last:122", "not a range"),
        ("-5", "last:N"),
        ("3:9", "5120-5631"),
        ("", "takes columns"),
        ("last:41", "leaves 80 bits"),
        ([121], "from 0 to 120"),
    ],
)
def test_bad_punctured_columns_are_refused(punctured, cause):
    with pytest.raises(ValueError, match=cause):
        pdm.LdpcCode.from_file(ROWS_FIRST, punctured, transposed=True)


@pytest.mark.skipif(not PUBLIC_FOLDER, reason="PDM_PUBLIC_MATRICES names no folder")
def test_a_public_alist_that_is_meant_to_be_punctured():
    # From edsonportosilva/OptiCommPy: the CCSDS code of rate 4/5.
    code = pdm.LdpcCode.from_file(Path(PUBLIC_FOLDER) / "LDPC_AR4JA_5120b_R45.txt", "last:512")
    assert (code.n, code.k, code.sent_bits) == (5632, 4096, 5120)
