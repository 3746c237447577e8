# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a request cannot be met."""


class ImpossibleDesign(ValueError):
    """No link meets the request. The message says why, and what would work."""


class RateTooHigh(ImpossibleDesign):
    """The code and the constellations cannot carry so much."""


class RateTooLow(ImpossibleDesign):
    """The bits that no matcher shapes carry more than the rate."""


class TooMuchParity(ImpossibleDesign):
    """The code has more parity than the signs can hold."""


class UnsuitableCode(UserWarning):
    """The link works as it states, but its code wastes much of the channel."""
