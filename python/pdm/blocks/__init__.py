# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks. The package `gnuradio.pdm` exports them all; the single stages are here too."""

from .stages import (
    ccdm_decoder,
    ccdm_encoder,
    deframer,
    fec_decoder,
    fec_encoder,
    framer,
    is_complex,
    ldpc_decoder,
    ldpc_encoder,
    payload_mode,
    pdm_decoder,
    pdm_encoder,
    sign_mapper,
    soft_demapper,
)

__all__ = [
    "ccdm_decoder",
    "ccdm_encoder",
    "deframer",
    "fec_decoder",
    "fec_encoder",
    "framer",
    "is_complex",
    "ldpc_decoder",
    "ldpc_encoder",
    "payload_mode",
    "pdm_decoder",
    "pdm_encoder",
    "sign_mapper",
    "soft_demapper",
]
