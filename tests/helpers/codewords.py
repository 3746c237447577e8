# SPDX-License-Identifier: GPL-3.0-or-later
"""Plain checks of a code, and its codewords in noise."""

import numpy as np


def send(code, frames, ebn0_db, rng):
    """Data bits, and their true LLRs after BPSK."""
    bits = rng.integers(0, 2, (frames, code.k), dtype=np.uint8)
    noise_var = 1 / (2 * code.rate * 10 ** (ebn0_db / 10))
    y = 2.0 * code.encode(bits) - 1 + noise_var**0.5 * rng.standard_normal((frames, code.n))
    y[:, code.punctured] = 0
    return bits, (2 * y / noise_var).astype(np.float32)


def assert_encodes(code, h, rng):
    bits = rng.integers(0, 2, (3, code.k), dtype=np.uint8)
    words = code.encode(bits)
    assert not np.any(h @ words.T.astype(int) % 2)
    assert np.array_equal(words[:, code.info_positions], bits)


def rank(h):
    basis = {}
    for row in np.packbits(h, axis=1):
        value = int.from_bytes(row.tobytes(), "big")
        while value and value.bit_length() in basis:
            value ^= basis[value.bit_length()]
        basis.update({value.bit_length(): value} if value else {})
    return len(basis)
