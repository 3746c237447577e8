# SPDX-License-Identifier: GPL-3.0-or-later
"""Arrays as users pass them either work, or raise an error that names the argument."""

import numpy as np
import pytest
from gnuradio import pdm

pytestmark = pytest.mark.native


@pytest.fixture(params=["match", "dematch", "encode", "decode", "transmit", "receive"])
def call(request, small_link):
    """A function of one array, the name of that argument, and its width."""
    matcher, code, link = pdm.BinaryCCDM(40, 20), small_link.code, small_link
    return {
        "match": (matcher.match, "bits", matcher.k),
        "dematch": (lambda words: matcher.dematch(words)[0], "words", matcher.n),
        "encode": (code.encode, "bits", code.k),
        "decode": (lambda llr: code.decode(llr, 2).bits, "llr", code.n),
        "transmit": (link.transmit, "bits", link.data_bits),
        "receive": (lambda y: link.receive(y, 0.1, 2).bits, "y", link.slots),
    }[request.param]


def test_any_layout_and_number_type_works(call, rng):
    function, _, width = call
    rows = rng.permuted(np.tile(np.arange(width) % 2, (3, 1)), axis=1).astype(np.uint8)
    expected = function(rows)
    unaligned = np.frombuffer(b"\0" + rows.astype("f4").tobytes(), "f4", offset=1).reshape(3, -1)
    strided = np.repeat(rows, 2, axis=1)[:, ::2]
    for same in (
        rows.tolist(),
        np.asfortranarray(rows),
        strided,
        rows.astype(">i8"),
        rows * 1.0,
        unaligned,
    ):
        assert np.array_equal(function(same), expected)
    assert np.array_equal(function(rows[1]), expected[1])
    for empty in rows[:0], []:
        assert function(empty).shape == (0, expected.shape[1])


def test_a_wrong_array_is_named(call):
    function, name, width = call
    wrong = [np.zeros((2, width + 1)), np.zeros((1, 2, width)), np.zeros((width, 2)), 1, None, "01"]
    wrong += [np.zeros((1, width), complex), [[0] * width, [0]], np.full((1, width), "1")]
    if name in ("bits", "words"):
        wrong += [np.full((1, width), v) for v in (2, -1, 256, 0.5, np.nan, np.uint8(2))]
    for value in wrong:
        with pytest.raises((TypeError, ValueError), match=f"^{name} "):
            function(value)


@pytest.mark.parametrize(
    "name, attempt",
    [
        ("n", lambda _: pdm.BinaryCCDM(0, 0)),
        ("n", lambda _: pdm.BinaryCCDM(10**30, 1)),
        ("n", lambda _: pdm.BinaryCCDM("8", 1)),
        ("weight", lambda _: pdm.BinaryCCDM(8, 9)),
        ("weight", lambda _: pdm.BinaryCCDM(8, 0.25)),
        ("k", lambda _: pdm.BoundedWeightMatcher(8, 8)),
        ("counts", lambda _: pdm.CCDM([3, -1])),
        ("counts", lambda _: pdm.CCDM([1] * 257)),
        ("counts", lambda _: pdm.CCDM([2**20, 1, 0])),
        ("matrix", lambda _: pdm.LdpcCode([[1, 2, 0]])),
        ("matrix", lambda _: pdm.LdpcCode([1, 1])),
        ("matrix", lambda _: pdm.LdpcCode(np.zeros((2, 4)))),
        ("punctured", lambda _: pdm.LdpcCode([[1, 1, 1]], punctured=[3])),
        ("max_iterations", lambda link: link.receive(np.zeros(link.slots), 1, -1)),
        ("threads", lambda link: link.receive(np.zeros(link.slots), 1, threads=0)),
        ("decoder", lambda link: link.receive(np.zeros(link.slots), 1, decoder="fast")),
        ("noise_var", lambda link: link.receive(np.zeros(link.slots), -1)),
        ("noise_var", lambda link: link.receive(np.zeros(link.slots), np.nan)),
        ("noise_var", lambda link: link.receive(np.zeros(link.slots), [1, 2])),
        ("link", lambda _: pdm.pas_tx(None)),
        ("link", lambda _: pdm.pas_rx("link.json")),
        ("dtype", lambda link: pdm.pas_tx(link, int)),
        ("matcher", lambda _: pdm.ccdm_encoder(5)),
        ("gains", lambda _: pdm.parallel_channel([1, np.nan], 1)),
        ("instruction set", lambda _: pdm.set_simd_target("MMX")),
    ],
)
def test_a_wrong_argument_is_named(name, attempt, small_link):
    with pytest.raises((TypeError, ValueError), match=rf"\b{name}\b"):
        attempt(small_link)
