# SPDX-License-Identifier: GPL-3.0-or-later
"""The command rx."""

import argparse
import contextlib
import itertools
import os
import sys
from pathlib import Path

from .._files import is_standard_stream, is_stream, output_stream, whole_or_nothing
from ..modem.file_writer import file_writer
from .common import messages_to_stderr, warn
from .listener import Listener


class _Incomplete(Exception):
    pass


def receive(args: argparse.Namespace) -> int:
    """Receive a file from a recording or a radio.

    If frames are missing, what arrived is kept as FILE.partial with zeros in the gaps, the missing
    byte ranges are listed, and the exit status is 1. A pipe gets the bytes up to the first gap.
    """
    with messages_to_stderr(args.file):
        listener = Listener(args, args.threads)
        destination = output_stream if is_stream(args.file) else whole_or_nothing
        with contextlib.suppress(_Incomplete), destination(args.file) as target:
            writer = file_writer(target, listener.link.payload_bytes)  # type: ignore[arg-type]
            size = _listen(listener, writer)
            if size != writer.size or writer.holes:
                _explain(listener)
                _keep_partial(args.file, target, writer, size)
                raise _Incomplete
        if size != writer.size or writer.holes:
            return 1
        where = "standard output" if is_standard_stream(args.file) else args.file
        print(f"received all {size} bytes in {where}")
        return 0


def _listen(listener: Listener, writer: file_writer) -> int | None:
    """Returns the size of the file, if its end was received."""
    counts = listener.receiver.counts
    listener.run(writer, lambda: counts().end_frame >= 0 or writer.stopped)
    end, payload = counts(), listener.link.payload_bytes
    size = None if end.end_frame < 0 else end.end_frame * payload + end.end_bytes
    writer.close(size)
    if writer.error:
        raise writer.error
    if error := listener.input.error():
        if writer.size == 0:
            raise error
        warn(str(error))
    print(listener.log.describe())
    if end.restarts or writer.stopped:
        warn("more transmissions follow the first; they were left out")
    return size


def _explain(listener: Listener) -> None:
    if listener.log.statuses["unknown_link"]:
        warn(f"bursts of an unknown link (id {listener.log.last['link_id']:08x}); give its --link")
    if damaged := listener.receiver.counts().damaged:
        needed_db = listener.link.expected_snr_db
        warn(f"{damaged} frames were damaged; the link needs {needed_db:.1f} dB")


def _keep_partial(name: str, scratch: object, writer: file_writer, size: int | None) -> None:
    if writer.size == 0:
        warn("no data was received, so nothing was written")
        return
    if isinstance(scratch, Path):
        numbered = (f"{name}.partial{f'-{n}' * (n > 1)}" for n in itertools.count(1))
        partial = next(each for each in numbered if not os.path.lexists(each))
        os.replace(scratch, partial)
        kept = f"what arrived is in {partial}"
    else:
        kept = "it was written up to the first gap"
    warn(f"the file is incomplete; {kept}. Missing byte ranges:")
    for start, end in writer.holes:
        print(f"  {start}-{end - 1}", file=sys.stderr)
    if size is None:
        print(
            f"  {writer.size}-end (the last frame is missing, so the length is unknown)",
            file=sys.stderr,
        )
