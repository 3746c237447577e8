# SPDX-License-Identifier: GPL-3.0-or-later
"""What moves and checks packed bits, against NumPy's indexing and zlib."""

import zlib

import links
import numpy as np
import pytest

pytestmark = pytest.mark.native
PADDING = 256


def packed(bits):
    return np.packbits(bits, axis=-1, bitorder="little")


def pairs(step, whole, rng):
    """Positions in a and b: `step` rows that are dealt a stretch of b, or only some of them."""
    start, length = rng.integers(130), rng.integers(1, step * rng.choice([3, 70, 700]))
    rows = range(step if whole else rng.integers(1, step + 1))
    b = [np.arange(start + row, start + length, step) for row in rows]
    firsts = np.cumsum([0, *map(len, b[:-1])]) + rng.integers(1, 70, len(b)).cumsum()
    a = [first + np.arange(len(row)) for first, row in zip(firsts, b, strict=True)]
    return np.concatenate(a), np.concatenate(b)


@pytest.mark.parametrize("whole", [True, False])
def test_a_map_moves_its_bits_and_bytes_and_no_others(whole, part, rng, each_target):
    for step in 3 * [1, 1, 2, 3, 7, 8, 9, 16, 18, 31, 32, 33, 55, 56, 63, 64, 65, 135, 256, 257]:
        a, b = pairs(step, whole, rng)
        in_a, in_b = (rng.integers(0, 2, i.max() + PADDING, np.uint8) for i in (a, b))
        for name, source, taken, target, given in [
            ("bits_a_to_b", in_a, a, in_b, b),
            ("bits_b_to_a", in_b, b, in_a, a),
        ]:
            expected, out = target.copy(), packed(target)
            expected[given] = source[taken]
            part(name, a, b, len(a), packed(source), out)
            assert np.array_equal(out, packed(expected)), (name, step)

        source, out = (rng.integers(-128, 128, len(x), np.int8) for x in (in_b, in_a))
        expected = out.copy()
        expected[a] = source[b]
        part("bytes_b_to_a", a, b, len(a), source, out)
        assert np.array_equal(out, expected), step


def test_the_crc_is_zlibs_at_every_length(part, rng, each_target):
    for count in [*range(400), 18229]:
        data = rng.integers(0, 256, count + 1, np.uint8)[1:]
        assert part("crc", data, count) == zlib.crc32(data)


@pytest.mark.parametrize("snr_db", [-55, -20, 0, 30, 85])
def test_the_capacities_of_a_payload(snr_db, part, rng, each_target):
    for count in 1, 16, 203:
        variances = (10 ** (-snr_db / 10) * rng.uniform(1, 4, count)).astype(np.float32)
        expected = np.log2(1 + 2 / variances.astype(float)).sum()
        assert part("capacities", variances, count, 0.5) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("kind", links.KINDS)
def test_packed_frames_are_the_unpacked_ones(kind, part, rng, tmp_path):
    link = links.of_kind(kind)
    link.save(tmp_path / "link.json")
    path = np.frombuffer(bytes(tmp_path / "link.json") + b"\0", np.uint8)
    bits, x = links.random_frames(link, 5, rng), np.zeros((5, link.slots), np.float32)
    with_spare_ones = np.pad(bits, [(0, 0), (0, -link.data_bits % 8)], constant_values=1)
    part("transmit_packed", path, packed(with_spare_ones), x, 5)
    assert np.array_equal(x, link.transmit(bits))

    y, noise_var = links.through_channel(link, x, link._analysed_snr_db + 5, rng)
    data, ok = np.full_like(packed(bits), 255), np.zeros(5, np.uint8)
    part("receive_packed", path, y, float(noise_var), data, ok, 5)
    assert ok.all() and np.array_equal(data, packed(bits))
