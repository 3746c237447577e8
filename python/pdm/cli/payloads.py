# SPDX-License-Identifier: GPL-3.0-or-later
"""What `tx` gives its modulator: a file's bytes, a live stream's, or pieces with repair data.

Each kind has `read` for the source block, the `options` of `ofdm_tx`, the `total` of the bytes that
`read` will give if that is known, and `is_live` if they can pause.
"""

import argparse
import contextlib
import itertools
import os
import shutil
import sys
import time
from typing import IO, Any, BinaryIO

from .. import _checks
from ..captures.pipes import PATIENCE_SECONDS, ByteReader
from ..link import Link
from ..modem import bursts, marks
from ..modem.format import OfdmFormat
from ..transfer import sender, storage

# The value of --repeat without a count.
FOR_EVER = "forever"
# Short bursts leave the air idle for this share of the time, so that a queue that a hiccup has
# filled runs empty again.
_IDLE_SHARE = 0.2


class Plain:
    def __init__(self, args: argparse.Namespace, file: BinaryIO) -> None:
        self._reader = ByteReader(args.file, file)
        self.total, self.is_live = self._reader.limit, self._reader.is_live
        self.options: dict[str, Any] = {
            "burst_symbols": args.burst_symbols,
            "first_burst": marks.random_mark() if self.is_live else marks.mark_of_file(file),
        }

    def read(self, count: int) -> bytes | None:
        return self._reader.read(count, 1)

    def describe(self, sent: int) -> tuple[int, str]:
        """The size of the file, and what was sent besides."""
        return sent, ""


class Prompt(Plain):
    """Sends what has come as soon as the air is free.

    A burst costs a preamble and a whole frame, however few bytes it has. If each write of the
    source made one, they would queue up in front of a radio, and so be late.
    """

    def __init__(
        self, args: argparse.Namespace, file: BinaryIO, link: Link, shape: OfdmFormat, rate: float
    ) -> None:
        super().__init__(args, file)
        self.options["low_latency"] = True
        self._link, self._shape, self._rate = link, shape, rate
        self._burst_bytes = bursts.frames_in_burst(link, shape, args.burst_symbols)
        self._burst_bytes *= link.payload_bytes
        self._held, self._free_at = b"", 0.0

    def read(self, count: int) -> bytes | None:
        most = min(count, self._burst_bytes)
        more: bytes | None = b""
        if len(self._held) < most:
            wait = self._free_at - time.monotonic() if self._held else PATIENCE_SECONDS
            patience = min(max(wait, 0), PATIENCE_SECONDS)
            more = self._reader.read(most - len(self._held), 1, patience)
            self._held += more or b""
        now = time.monotonic()
        if not self._held:
            return more
        if more is not None and len(self._held) < most and now < self._free_at:
            return b""
        data, self._held = self._held[:most], self._held[most:]
        frames = -(-len(data) // self._link.payload_bytes)
        samples = bursts.samples_in_burst(self._link, self._shape, frames)
        self._free_at = now + samples / self._rate / (1 - _IDLE_SHARE)
        return data


class Pieces:
    is_live = False

    def __init__(
        self,
        args: argparse.Namespace,
        file: IO[bytes],
        link: Link,
        shape: OfdmFormat,
        stack: contextlib.ExitStack,
    ) -> None:
        from tqdm import tqdm

        if ByteReader(args.file, file).limit is None:
            # Repair data spans the whole file, and a pipe cannot be read twice.
            pipe, file = file, stack.enter_context(storage.spool())
            with open(file.fileno(), "wb", closefd=False) as buffered:
                shutil.copyfileobj(pipe, buffered)
            file.seek(0)
        span = file.tell(), os.fstat(file.fileno()).st_size
        self._sender = sender.Sender(file, *span, link, shape, args.burst_symbols, args.repair or 0)
        stack.callback(self._sender.close)
        groups = range(self._sender.layout.groups)
        for group in tqdm(groups, "repair data", disable=not sys.stderr.isatty(), leave=False):
            self._sender.encode(group)
        self._passes = passes(args)
        self._frames, self._held = self._sender.frames(self._passes), b""
        self._payload_bytes = link.payload_bytes
        self.total = self._passes and self._passes * self._sender.pass_bytes
        self.options: dict[str, Any] = {
            "burst_symbols": self._sender.plan.burst_symbols,
            "first_burst": self._sender.mark,
        }

    def read(self, count: int) -> bytes | None:
        frames = max(-(-(count - len(self._held)) // self._payload_bytes), 0)
        data = b"".join([self._held, *itertools.islice(self._frames, frames)])
        self._held = data[count:]
        return data[:count] or None

    def describe(self, sent: int) -> tuple[int, str]:
        layout = self._sender.layout
        extra = self._sender.plan.pieces - layout.sources
        parts = [f"with {100 * extra / layout.sources:.0f}% of repair data"] * (extra > 0)
        parts += [f"in {self._passes} passes"] * (self._passes != 1)
        return layout.size, "".join(f", {part}" for part in parts)


def passes(args: argparse.Namespace) -> int | None:
    """None is for ever."""
    if args.repeat == FOR_EVER:
        return None
    if args.repeat is not None and not args.repeat.isdecimal():
        raise ValueError(f"--repeat takes a number of passes, or none, not {args.repeat!r}")
    return _checks.integer("--repeat", int(args.repeat or 1), 1, 2**31)


def check_options(args: argparse.Namespace) -> None:
    _checks.integer("--burst-symbols", args.burst_symbols, 1, 2**31)
    passes(args)
    if args.repair is not None:
        _checks.real("--repair", args.repair, 0, sender.MOST_PERCENT)
    if args.low_latency and (args.repair or args.repeat):
        raise ValueError(
            "--repair and --repeat need the whole file first, so they exclude --low-latency"
        )


def open_payload(
    args: argparse.Namespace,
    file: BinaryIO,
    link: Link,
    shape: OfdmFormat,
    rate: float,
    stack: contextlib.ExitStack,
) -> Plain | Pieces:
    if args.repair or args.repeat:
        return Pieces(args, file, link, shape, stack)
    if args.low_latency and ByteReader(args.file, file).is_live:
        return Prompt(args, file, link, shape, rate)
    return Plain(args, file)
