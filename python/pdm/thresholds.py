# SPDX-License-Identifier: GPL-3.0-or-later
"""How far a real code stays from the bit-metric limit: an estimate, for choosing and margins."""

import math

import numpy as np

from .codes.ldpc import LdpcCode


def sent_parity(code: LdpcCode) -> int:
    """The parity bits of a codeword that go on the air."""
    return code.n - code.k - int(np.isin(code.punctured, code.info_positions, invert=True).sum())


def usable_parity(code: LdpcCode, sent_bits: float) -> float:
    """The uncertainty, in bits, that a codeword of `sent_bits` bits resolves 99 times in 100.

    An ideal code resolves as many bits as it has redundancy r. A real one loses a share to its
    degree distribution, and a few standard deviations, each about sqrt(r), to its length. The two
    constants are fitted to the built-in codes; docs/design.md gives the error.
    """
    redundancy = code.sent_bits - code.k
    rate = 1 - redundancy / sent_bits
    share = 1 - 0.2 * rate - 3.0 * math.sqrt(rate / redundancy)
    return redundancy * max(share, 0.1)
