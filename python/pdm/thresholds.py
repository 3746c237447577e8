# SPDX-License-Identifier: GPL-3.0-or-later
"""How far a real code stays from the bit-metric limit: an estimate, for choosing and margins."""

import math

from .codes.ldpc import LdpcCode


def is_short_and_regular(code: LdpcCode) -> bool:
    return code._heaviest_column <= 4 and code.n < 16200


def usable_parity(code: LdpcCode, sent_bits: float) -> float:
    """The uncertainty, in bits, that a codeword of `sent_bits` bits resolves 99 times in 100.

    An ideal code resolves as many bits as it has redundancy r. A real one loses a few standard
    deviations, each about sqrt(r), to its length, and a share to its degrees, the more the lighter
    its heaviest column is. The constants are fitted to 28 links of the built-in codes.
    """
    redundancy = code.sent_bits - code.k
    rate = max(1 - redundancy / sent_bits, 0)
    share = 0.943 - 3.72 * math.sqrt(rate / redundancy) - 0.262 * rate / code._heaviest_column**0.5
    # Shortening thins the checks out: slowly for most codes, at once for the short, regular ones.
    kept = max(sent_bits - redundancy, 1) / code.k
    share *= kept**0.37 if is_short_and_regular(code) else min(kept / 0.2, 1) ** 0.13
    return redundancy * max(share, 0.1)
