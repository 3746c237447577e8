# SPDX-License-Identifier: GPL-3.0-or-later
"""The command rx."""

import argparse
import itertools
import os
import sys
from pathlib import Path

from .._files import is_standard_stream, is_stream, output_stream, whole_or_nothing
from ..modem import marks
from ..modem.file_writer import file_writer
from .common import messages_to_stderr, warn
from .listener import Listener


class _NotReceived(Exception):
    """Leaves the file that was named as it is."""


def receive(args: argparse.Namespace) -> int:
    """Receive a file from a recording or a radio.

    If frames are missing, what arrived is kept as FILE.partial with zeros in the gaps, the missing
    byte ranges are listed, and the exit status is 1. A pipe gets the bytes up to the first gap.
    """
    with messages_to_stderr(args.file):
        listener = Listener(args, args.threads)
        destination = output_stream if is_stream(args.file) else whole_or_nothing
        try:
            with destination(args.file) as target:
                writer = file_writer(target, listener.link.payload_bytes)  # type: ignore[arg-type]
                size = _listen(listener, writer)
                if size != writer.size or writer.holes:
                    listener.explain_losses()
                    _list_missing(_keep_partial(args.file, target, writer), writer, size)
                    raise _NotReceived
                if doubt := _doubt(listener, writer):
                    warn(f"{doubt}; {_keep_partial(args.file, target, writer)}")
                    raise _NotReceived
        except _NotReceived:
            return 1
        where = "standard output" if is_standard_stream(args.file) else args.file
        print(f"received all {size} bytes in {where}")
        return 0


def _listen(listener: Listener, writer: file_writer) -> int | None:
    """Returns the size of the file, if its end was received."""
    counts = listener.receiver.counts
    listener.run(writer, lambda: counts().end_frame >= 0 or writer.stopped)
    size = _size(listener, writer)
    writer.close(size)
    if writer.error:
        raise writer.error
    if error := listener.input.error():
        if not listener.log.statuses:
            raise error
        warn(str(error))
    print(listener.log.describe())
    if counts().restarts or writer.stopped:
        warn("more transmissions follow the first; they were left out")
    return size


def _size(listener: Listener, writer: file_writer) -> int | None:
    """None unless the end that was heard is that of the writer's transmission."""
    end = listener.receiver.counts()
    if end.end_frame < 0:
        return None
    size = end.end_frame * listener.link.payload_bytes + end.end_bytes
    if listener.log.first_run.frames > end.end_frame or (writer.ended and size == writer.size):
        return size
    # An empty last frame never reaches the writer, so it cannot tell whose that was.
    is_foreign = writer.stopped or (size == writer.size and not writer.holes)
    return None if is_foreign else size


def _doubt(listener: Listener, writer: file_writer) -> str:
    """Why a file of which no frame is missing may yet be wrong."""
    mark, run = writer.first_burst or 0, listener.log.first_run
    if marks.contradicts(mark, writer.digest.digest()):
        return "the file does not match the sender's checksum; did it change while it was sent?"
    if mark == 0 and run.bursts > 1:
        # Echoes move the receiver's timing, but by less than a prefix either way.
        if run.jitter > 2 * listener.shape.prefix:
            return (
                "the signal has a break, and its sender did not mark its bursts, so these may be "
                "the parts of two files"
            )
        warn("the sender did not mark its bursts, so the frames were checked, but not the file")
    return ""


def _keep_partial(name: str, scratch: object, writer: file_writer) -> str:
    """Returns what became of the data."""
    if not isinstance(scratch, Path):
        return "it was written" + " up to the first gap" * bool(writer.holes)
    if writer.size == 0:
        return ""
    numbered = (f"{name}.partial{f'-{n}' * (n > 1)}" for n in itertools.count(1))
    partial = next(each for each in numbered if not os.path.lexists(each))
    os.replace(scratch, partial)
    return f"what arrived is in {partial}"


def _list_missing(kept: str, writer: file_writer, size: int | None) -> None:
    if writer.size == 0:
        warn("no data was received, so nothing was written")
        return
    warn(f"the file is incomplete; {kept}. Missing byte ranges:")
    for start, end in writer.holes:
        print(f"  {start}-{end - 1}", file=sys.stderr)
    if size is None:
        print(
            f"  {writer.size}-end (the last frame is missing, so the length is unknown)",
            file=sys.stderr,
        )
