# SPDX-License-Identifier: GPL-3.0-or-later
"""Ready-made DMT signals for sound cards. They are stored, so that they never change on the air."""

import functools
from dataclasses import dataclass
from pathlib import Path

from ..link import Link
from .format import OfdmFormat

SAMPLE_RATE = 48000


@dataclass(frozen=True)
class Preset:
    """At SAMPLE_RATE. Give `link`, `format` and `burst_symbols` to `ofdm_tx`."""

    name: str
    fft_size: int
    prefix: int
    first_carrier: int
    last_carrier: int
    pilots: int
    burst_symbols: int

    @functools.cached_property
    def format(self) -> OfdmFormat:
        carriers = range(self.first_carrier, self.last_carrier + 1)
        return OfdmFormat(self.fft_size, self.prefix, list(carriers), self.pilots, dmt=True)

    @functools.cached_property
    def link(self) -> Link:
        return Link.load(Path(__file__).with_name(f"{self.name}_link.json"))


PRESETS = {
    preset.name: preset
    for preset in (
        Preset("cable", 1024, 64, 4, 421, 12, 128),
        Preset("speaker", 4096, 2048, 34, 853, 24, 24),
    )
}
