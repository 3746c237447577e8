# SPDX-License-Identifier: GPL-3.0-or-later
import flowgraphs
import numpy as np
import pytest
from codewords import assert_encodes, rank, send
from gnuradio import digital, dtv, pdm
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

pytestmark = pytest.mark.native
NAMES = pdm.LdpcCode.standard_names()
DECODERS = "layered", "sum-product"
standard = pdm.LdpcCode.standard


@pytest.mark.parametrize("name", [name for name in NAMES if name.startswith("dvbs2")])
def test_dvbs2_equals_gnu_radios_encoder(name, rng):
    code = standard(name)
    size = dtv.FECFRAME_NORMAL if code.n == 64800 else dtv.FECFRAME_SHORT
    rate = getattr(dtv, "C" + name.split("-")[2].replace("/", "_"))
    bits = rng.integers(0, 2, (2, code.k), dtype=np.uint8)
    theirs = flowgraphs.run(bits, dtv.dvb_ldpc_bb(dtv.STANDARD_DVBS2, size, rate, dtv.MOD_OTHER))
    assert np.array_equal(code.encode(bits).ravel(), theirs.data)
    assert_encodes(code, code.parity_check_matrix, rng)


def test_the_families_are_complete():
    families = [name.split("-")[0] for name in NAMES]
    counts = {family: families.count(family) for family in families}
    assert counts == {
        "dvbs2": 21,
        "dvbs2x": 30,
        "ghn": 7,
        "wifi": 12,
        "wimax": 7 * 19,
        "nr": 2 * 51 * 5,
    }


def test_shifts_go_to_the_right_and_scale_as_the_standards_say():
    def shift(name, z, row, column):
        return standard(name).parity_check_matrix[row * z, column * z : (column + 1) * z].indices[0]

    assert shift("ghn-5184-5/6", 216, 0, 1) == 47
    assert shift("wimax-576-1/2", 24, 0, 1) == 94 * 24 // 96
    assert shift("wimax-576-2/3a", 24, 1, 4) == 36 % 24
    assert shift("nr-bg1-z384-1/2", 384, 0, 0) == 307
    assert shift("nr-bg1-z208-1/2", 208, 0, 3) == 0
    assert (shift("wimax-2304-5/6", 96, 3, 0), shift("wimax-2304-5/6alt", 96, 3, 0)) == (50, 68)


@pytest.mark.parametrize("family", ["dvbs2", "ghn", "wifi", "wimax", "nr-bg1", "nr-bg2"])
def test_every_standard_code_encodes_and_corrects_noise(family, rng):
    for name in NAMES:
        if name.startswith(family) and (family[:2] != "nr" or name.endswith(("1/2", "5/6"))):
            code = standard(name)
            assert np.array_equal(code.info_positions, np.arange(code.k)), name
            assert_encodes(code, code.parity_check_matrix, rng)
            bits, llr = send(code, 2, 5.5 if code.n > 1500 else 7.5, rng)
            out = code.decode(llr)
            assert out.ok.all() and np.array_equal(out.bits, bits), name


def test_nr_sends_the_parity_that_the_rate_asks_for():
    code = standard("NR_BG1_384_22/25")
    assert (code.name, code.k, code.sent_bits) == ("nr-bg1-z384-22/25", 8448, 9600)
    assert np.array_equal(code.punctured[:768], np.arange(768))
    assert standard("nr-bg2-z2-1/5").n == 104


@given(st.integers(1, 60), st.integers(2, 90), st.floats(0.03, 0.5), st.integers(0, 2**30))
def test_any_matrix_encodes_with_k_from_its_rank(rows, columns, density, seed):
    rng = np.random.default_rng(seed)
    h = rng.random((rows, columns)) < density
    h[0, 0] = True
    h = np.vstack([h, h[0] ^ h[-1]])
    if rank(h) == columns:
        with pytest.raises(ValueError, match="no data"):
            pdm.LdpcCode(h)
        return
    code = pdm.LdpcCode(sparse.csc_matrix(h) if seed % 2 else h)
    assert code.k == columns - rank(h)
    assert_encodes(code, h, rng)
    for decoder in DECODERS:
        assert np.array_equal(
            code.decode(9 * code.encode(np.ones(code.k)) - 4.5, decoder=decoder).bits,
            np.ones(code.k),
        )


@given(st.sampled_from([8, 21, 33, 64, 65, 130]), st.integers(0, 2**30))
def test_any_quasi_cyclic_matrix_encodes_and_checks(z, seed):
    rng = np.random.default_rng(seed)

    def block():
        shifts = rng.choice(z, rng.choice([0, 1, 1, 1, 2, 3]), replace=False)
        return sum((np.roll(np.eye(z, dtype=int), s, 1) for s in shifts), np.zeros((z, z), int))

    h = np.block([[block() for _ in range(7)] for _ in range(3)])
    code = pdm.LdpcCode(h)
    assert code._matrix.z == z and code.k == 7 * z - rank(h)
    assert_encodes(code, h, rng)
    bits, llr = send(code, 9, 7, rng)
    for decoder in DECODERS:
        hard = code.decode(np.sign(llr), 0, decoder=decoder)
        assert np.array_equal(hard.ok, ~np.any(h @ (llr > 0).T % 2, axis=0))
        out = code.decode(llr, decoder=decoder)
        assert np.mean(out.bits != bits) <= np.mean(hard.bits != bits) + 0.01


def test_a_matrix_in_another_column_order_decodes(rng):
    h = standard("wifi-1944-3/4").parity_check_matrix[:, rng.permutation(1944)]
    code = pdm.LdpcCode(h)
    assert code.k == 1458 and code._matrix.z == 1
    assert_encodes(code, h, rng)
    bits, llr = send(code, 70, 3.5, rng)
    assert np.array_equal(code.decode(llr).bits, bits)


def test_sum_product_equals_a_plain_one(rng):
    code = standard("ghn-336-1/2")
    h = code.parity_check_matrix.toarray().astype(bool)
    _, llr = send(code, 30, 0.5, rng)
    expected = []
    for row in llr:
        messages = np.zeros(h.shape)
        for _ in range(4):
            t = np.where(h, np.tanh((-row + messages.sum(0) - messages) / 2), 1)
            messages = (
                h * 2 * np.arctanh(np.clip(t.prod(1, keepdims=True) / t, -1 + 1e-15, 1 - 1e-15))
            )
        expected.append(-row + messages.sum(0))
    total = np.array(expected)[:, : code.k]
    out = code.decode(llr, 4, early_stop=False, decoder="sum-product")
    assert np.array_equal(out.bits[abs(total) > 0.01], total[abs(total) > 0.01] < 0)


@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize(
    "name", ["dvbs2-16200-8/9", "ghn-336-1/2", "nr-bg2-z7-2/3", "wifi-648-5/6"]
)
def test_a_frame_decodes_the_same_alone_in_a_batch_and_on_threads(name, decoder, rng):
    code = standard(name)
    _, llr = send(code, 20, {16200: 3.55, 648: 3}.get(code.n, 1.7), rng)
    batch = code.decode(llr, decoder=decoder)
    assert 0 < batch.ok.sum() < 20
    alone = zip(*(code.decode(row, decoder=decoder) for row in llr), strict=True)
    for together, single, threaded in zip(
        batch, alone, code.decode(llr, decoder=decoder, threads=3), strict=True
    ):
        assert np.array_equal(together, single) and np.array_equal(together, threaded)


@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize("name", ["dvbs2-64800-9/10", "ghn-5184-5/6", "nr-bg1-z64-2/3"])
def test_strong_and_unknown_llrs(name, decoder, rng):
    code = standard(name)
    bits, llr = send(code, 2, 5, rng)
    clean = 2.0 * code.encode(bits) - 1
    holes = rng.random(llr.shape) < 0.02
    flips = np.where(rng.random(llr.shape) < 0.002, -1, 1)
    cases = [30 * llr, 1e6 * llr, 1e6 * clean * flips, np.inf * clean, np.inf * clean * flips]
    cases += [np.where(holes, 0, 1e6 * clean), np.where(holes, np.nan, llr + clean), 1e300 * clean]
    for case in [*cases, llr / 100]:
        out = code.decode(case, decoder=decoder)
        assert out.ok.all() and np.array_equal(out.bits, bits)
    for erased in 0.0, -0.0, np.nan:
        assert not code.decode(np.full((1, code.n), erased), decoder=decoder).ok.any()


def test_a_deep_fade_does_not_upset_the_scale_of_the_other_bits(rng):
    code = standard("ghn-5184-5/6")
    bits, llr = send(code, 40, 5.2, rng)
    faded = rng.random(llr.shape) < 0.07
    out = code.decode(np.where(faded, 0.01 * rng.standard_normal(llr.shape), llr))
    assert out.ok.all() and np.array_equal(out.bits, bits)


@pytest.mark.parametrize("n, step", [(7, 1), (2048, 1), (5184, 11), (2**18, 127)])
def test_the_scale_of_llrs_follows_their_quantiles(n, step, part, rng, each_target):
    for size in 10 ** rng.uniform(-4, 3, 12):
        llr = (size * (1 + 0.4 * rng.standard_normal(n))).astype(np.float32)
        llr[1::5], llr[2::10] = 0, np.nan
        known = np.sort(abs(llr[::step][abs(llr[::step]) > 0]))
        fraction, exponent = np.frexp(known[(len(known) * np.array([0.5 / 3, 0.75])).astype(int)])
        weak, strong = np.ldexp(np.floor(8 * fraction) / 8, exponent)
        raised = np.clip(min(1.5 / weak, 6.75 / strong), 1, 1e6) if strong < 2.25 else 1
        expected = 3 / weak if weak > 3 else raised
        assert part("llr_scale", llr, n, 0.5) == pytest.approx(expected, rel=1e-6)


def test_a_positive_llr_is_a_one_as_in_gnu_radio(rng):
    code = standard("ghn-1152-5/6")
    _, llr = send(code, 1, 14, rng)
    sliced = flowgraphs.run(llr, digital.binary_slicer_fb()).data
    assert sliced[: code.k].any() and np.array_equal(code.decode(llr).bits[0], sliced[: code.k])


@pytest.mark.parametrize(
    "name", ["dvbs2-16200-3/4", "ghn-5184-5/6", "nr-bg1-z64-1/3", "wifi-1944-1/2"]
)
def test_a_decoded_frame_stays_decoded_without_early_stop(name, rng):
    bits, llr = send(code := standard(name), 8, 4.5, rng)
    out = code.decode(llr, 150, early_stop=False)
    assert out.ok.all() and np.all(out.iterations == 150) and np.array_equal(out.bits, bits)


@pytest.mark.statistical
@pytest.mark.parametrize("decoder", DECODERS)
def test_the_waterfall_is_where_an_independent_decoder_has_it(decoder, rng):
    # IT++ loses 40, 30, 4 and 0 of 40 frames at 3.5, 3.6, 3.7 and 3.8 dB.
    code = standard("dvbs2-64800-9/10")
    for ebn0_db, least, most in (3.5, 38, 40), (3.6, 20, 38), (3.7, 0, 10), (3.8, 0, 0):
        bits, llr = send(code, 40, ebn0_db, rng)
        out = code.decode(llr, decoder=decoder)
        assert least <= np.sum(~out.ok) <= most
        assert np.array_equal(out.bits[out.ok], bits[out.ok])


@pytest.mark.parametrize(
    "name, hint",
    [
        ("ghn-5184-4/6", "did you mean ghn-5184-5/6"),
        ("nr-bg1-z17-1/2", "lifting size"),
        ("nr-bg1-z16-1/4", "from 1/3"),
    ],
)
def test_a_wrong_name_is_explained(name, hint):
    with pytest.raises(ValueError, match=hint):
        standard(name)


def test_names_take_any_case():
    assert standard(" DVB-S2_64800_9/10") is standard("dvbs2-64800-9/10")
    assert standard("WiMAX-576-2/3A").name == "wimax-576-2/3a"


def test_the_families_say_which_codes_serve_what():
    standards = pdm.codes.standards
    tried = standards.for_designer()
    assert tried == [name for name in standards.names() if "-64800-" in name]
    offered = set(standards.offered())
    assert {"wimax-2304-1/2", "nr-bg2-z384-8/9", *tried} < offered < set(standards.names())
    assert not {"wimax-576-1/2", "nr-bg2-z352-8/9"} & offered
    names = "DVB-S2X 64800 13/45", "dvbs2-64800-1/2", "nr-bg1-z16-7/10"
    assert [standards.link_version(name) for name in names] == [2, 1, 1]
