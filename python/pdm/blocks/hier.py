# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks written in Python share: ports and messages."""

from typing import Any

import pmt
from gnuradio import gr

from .lifetime import free_when_unused
from .stages import is_complex

MOST_WAITING_MESSAGES = 1000


def samples(dtype: Any) -> Any:
    return gr.io_signature(1, 1, gr.sizeof_gr_complex if is_complex(dtype) else gr.sizeof_float)


def payload(pdus: bool) -> Any:
    return gr.io_signature(0, 0, 0) if pdus else gr.io_signature(1, 1, gr.sizeof_char)


def expose_input(hier: Any, port: str, *inner: Any) -> None:
    free_when_unused(hier)
    hier.message_port_register_hier_in(port)
    for block in inner:
        hier.msg_connect(hier, port, block, port)


def expose_output(hier: Any, port: str, inner: Any) -> None:
    free_when_unused(hier)
    hier.message_port_register_hier_out(port)
    hier.msg_connect(inner, port, hier, port)


def gather_output(hier: Any, port: str, *inner: tuple[Any, str]) -> None:
    """One port for the messages of several inner ones, each given as (block, port)."""
    free_when_unused(hier)
    hier.message_port_register_hier_out(port)
    for block, name in inner:
        hier.msg_connect(block, name, hier, port)


def connect_payload_in(hier: Any, first: Any, pdus: bool) -> None:
    if pdus:
        expose_input(hier, "pdus", first)
    else:
        hier.connect(hier, first)


def connect_payload_out(hier: Any, last: Any, pdus: bool) -> None:
    if pdus:
        expose_output(hier, "pdus", last)
    else:
        hier.connect(last, hier)
    expose_output(hier, "status", last)


def is_behind(block: Any, port: str) -> bool:
    """Whether so many newer messages wait that the handler should skip this one.

    GNU Radio's queue of messages has no limit, and a handler in Python is slower than a receiver.
    """
    return bool(block.nmsgs(pmt.intern(port)) >= MOST_WAITING_MESSAGES)


def field_of(message: Any, name: str) -> Any:
    """None if the message is not a dictionary that has it."""
    try:
        return pmt.to_python(pmt.dict_ref(message, pmt.intern(name), pmt.PMT_NIL))
    except Exception:  # pmt raises many kinds for what it cannot convert
        return None
