# SPDX-License-Identifier: GPL-3.0-or-later
"""The sizes of the bursts that `ofdm_tx` makes; see docs/air-format.md."""

from .._extension import LIMITS
from ..link import Link
from .format import OfdmFormat

_PREAMBLE_SYMBOLS, _HEADER_VALUES = 3, 336
_LEAST_TAIL, _SAMPLES_PER_TAIL_SAMPLE = 96, 4096


def _known_symbols(shape: OfdmFormat) -> int:
    return _PREAMBLE_SYMBOLS + -(-_HEADER_VALUES // len(shape.data_carriers))


def symbols_for_frames(link: Link, shape: OfdmFormat, frames: int) -> int:
    return -(-frames * link.slots // (2 * len(shape.data_carriers)))


def frames_in_burst(link: Link, shape: OfdmFormat, burst_symbols: int) -> int:
    most = LIMITS["burst_samples"] // (shape.fft_size + shape.prefix) - _known_symbols(shape)
    return max(int(2 * min(burst_symbols, most) * len(shape.data_carriers) // link.slots), 1)


def samples_in_burst(link: Link, shape: OfdmFormat, frames: int) -> int:
    symbols = _known_symbols(shape) + symbols_for_frames(link, shape, frames)
    # The two sync symbols share a prefix.
    samples = symbols * (shape.fft_size + shape.prefix) - shape.prefix
    return samples + shape.prefix + _LEAST_TAIL + samples // _SAMPLES_PER_TAIL_SAMPLE
