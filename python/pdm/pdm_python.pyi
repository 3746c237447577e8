# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ extension. It is private: `gnuradio.pdm` has the public names."""

from collections.abc import Sequence
from typing import Any, ClassVar, overload

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from ._checks import Bytes, Flags, Floats32, Ints

_Decoded = tuple[Bytes, Flags, NDArray[np.int32]]

version: str
supports_numpy_2: bool
FRAME_OVERHEAD_BYTES: int
LIMITS: dict[str, int]

def simd_target() -> str: ...
def simd_targets() -> list[str]: ...
def set_simd_target(name: str = "") -> None: ...

class Matcher:
    @overload
    def __init__(self, counts: Sequence[int]) -> None: ...
    @overload
    def __init__(self, n: int, k: int) -> None: ...
    @property
    def n(self) -> int: ...
    @property
    def k(self) -> int: ...
    def _distribution(self) -> list[float]: ...
    def _match(self, bits: Bytes, /) -> Bytes: ...
    def _dematch(self, words: Bytes, /) -> tuple[Bytes, Flags]: ...

class DecoderOptions:
    def __init__(
        self, sum_product: bool, max_iterations: int, early_stop: bool, threads: int, /
    ) -> None: ...

class Code:
    def __init__(
        self,
        z: int,
        rows: int,
        columns: int,
        circulants: NDArray[np.int32],
        interleaved: int,
        punctured: Sequence[int],
        /,
    ) -> None: ...
    @property
    def n(self) -> int: ...
    @property
    def k(self) -> int: ...
    @property
    def info_positions(self) -> Ints: ...
    @property
    def punctured(self) -> Ints: ...
    def _column_weights(self) -> Ints: ...
    def _encode(self, bits: Bytes, /) -> Bytes: ...
    def _decode(self, llr: Floats32, options: DecoderOptions, /) -> _Decoded: ...

class FrameCodec:
    def __init__(
        self,
        id: int,
        code: Code,
        codewords: int,
        symbols: int,
        channels: Sequence[tuple[int, float, float]],
        matchers: Sequence[tuple[Matcher, int, int]],
        placement: Sequence[tuple[int, int]],
        fill_order: int,
        /,
    ) -> None: ...
    @property
    def data_bits(self) -> int: ...
    @property
    def slots(self) -> int: ...
    def _transmit(self, bits: Bytes, /) -> Floats32: ...
    def _demap(self, y: Floats32, noise_var: Floats32, /) -> Floats32: ...
    def _receive(
        self, y: Floats32, noise_var: Floats32, options: DecoderOptions, /
    ) -> _Decoded: ...

class PayloadMode:
    stream: ClassVar[PayloadMode]
    low_latency: ClassVar[PayloadMode]
    pdus: ClassVar[PayloadMode]

class FrameCounts:
    good: int
    damaged: int
    lost: int
    restarts: int
    end_frame: int
    end_bytes: int

class OfdmFormat:
    def __init__(
        self,
        fft_size: int,
        prefix: int,
        data_carriers: Sequence[int],
        pilots: Sequence[int],
        is_real: bool,
        header_code: Code,
        /,
    ) -> None: ...

class BurstOptions:
    def __init__(
        self,
        backoff_db: float,
        symbols: int,
        gap: int,
        padding: int,
        first_burst: int,
        window: int | None,
        clip: bool,
        /,
    ) -> None: ...

class LinkSet:
    def __init__(self, format: OfdmFormat, /) -> None: ...
    def add(self, link: FrameCodec, /) -> None: ...

class ccdm_encoder(gr.block):
    def __init__(self, matcher: Matcher, /) -> None: ...

class ccdm_decoder(gr.block):
    def __init__(self, matcher: Matcher, /) -> None: ...

class pdm_encoder(gr.block):
    def __init__(self, link: FrameCodec, /) -> None: ...

class pdm_decoder(gr.block):
    def __init__(self, link: FrameCodec, /) -> None: ...

class ldpc_encoder(gr.block):
    def __init__(self, code: Code, /) -> None: ...

class ldpc_decoder(gr.block):
    def __init__(self, code: Code, options: DecoderOptions, /) -> None: ...
    def _set_max_iterations(self, max_iterations: int, /) -> None: ...

class sign_mapper(gr.block):
    def __init__(self, link: FrameCodec, is_complex: bool, /) -> None: ...

class pas_encoder(gr.block):
    def __init__(self, link: FrameCodec, is_complex: bool, /) -> None: ...

class soft_demapper(gr.block):
    def __init__(
        self, link: FrameCodec, noise_var: Sequence[float], is_complex: bool, /
    ) -> None: ...
    def _set_noise_var(self, noise_var: Sequence[float], /) -> None: ...
    def noise_var(self) -> list[float]: ...

class framer(gr.block):
    def __init__(self, link: FrameCodec, mode: PayloadMode, /) -> None: ...

class deframer(gr.block):
    def __init__(self, link: FrameCodec, /) -> None: ...
    def counts(self) -> FrameCounts: ...

class parallel_channel(gr.block):
    def __init__(
        self, gains: Sequence[float], noise_var: float, is_complex: bool, seed: int, /
    ) -> None: ...
    def set_noise_var(self, noise_var: float, /) -> None: ...

class frame_error_meter(gr.block):
    def __init__(self, frames: int, /) -> None: ...

def count_owners(block: gr.basic_block, /) -> int: ...

class ofdm_modulator(gr.block):
    def __init__(
        self, link: FrameCodec, format: OfdmFormat, options: BurstOptions, mode: PayloadMode, /
    ) -> None: ...
    def set_link(self, link: FrameCodec, /) -> None: ...

class ofdm_demodulator(gr.block):
    def __init__(self, links: LinkSet, /) -> None: ...
    def input_state(self) -> dict[str, Any]: ...

class burst_decoder(gr.block):
    def __init__(self, links: LinkSet, options: DecoderOptions, /) -> None: ...
    def counts(self) -> FrameCounts: ...

class carrier_mapper(gr.block):
    def __init__(self, format: OfdmFormat, /) -> None: ...

class soft_equalizer(gr.block):
    def __init__(self, link: FrameCodec, format: OfdmFormat, /) -> None: ...
    def _set_channel(self, gains: Sequence[complex], /) -> None: ...
    def _set_noise_var(self, noise_var: Sequence[float], /) -> None: ...

class radio_feeder(gr.block):
    full_scale: float
    def __init__(self, sample_rate: float, buffer: int, queue: int, keep_fed: bool, /) -> None: ...
    def underruns(self) -> int: ...

class RadioCounts:
    samples: int
    clipped: int
    overflows: int

class radio_monitor(gr.block):
    harmful_clipping: float
    def __init__(self) -> None: ...
    def counts(self) -> RadioCounts: ...

def make_fec_encoder(code: Code, /) -> Any: ...
def make_fec_decoder(code: Code, options: DecoderOptions, /) -> Any: ...
