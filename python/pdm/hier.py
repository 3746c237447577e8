# SPDX-License-Identifier: GPL-3.0-or-later
"""A released name of `blocks.hier`."""

from .blocks.hier import (
    connect_payload_in,
    connect_payload_out,
    expose_input,
    expose_output,
    field_of,
    payload,
    samples,
)

__all__ = [
    "connect_payload_in",
    "connect_payload_out",
    "expose_input",
    "expose_output",
    "field_of",
    "payload",
    "samples",
]
