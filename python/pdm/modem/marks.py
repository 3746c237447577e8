# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells one transmission from another, by the numbers of its bursts.

A header numbers its burst in 32 bits, counting up from any value. That first value is the
transmission's mark, so every burst carries it at no cost:

    0                  no mark: the default of `ofdm_tx`
    1 to 2^31 - 1      an arbitrary mark, for data that is not known in advance
    2^31 and over      2^31 plus the first 31 bits of the file's SHA-256
"""

import hashlib
import secrets
from typing import Any, BinaryIO

BURST_MODULUS = 1 << 32
_DIGEST_MARKS = 1 << 31


def mark_of_digest(digest: bytes) -> int:
    return _DIGEST_MARKS | int.from_bytes(digest[:4], "big") >> 1


def mark_of_file(file: BinaryIO) -> int:
    """Of the rest of a regular file, which is left at its place."""
    start, digest = file.tell(), hashlib.sha256()
    while chunk := file.read(1 << 20):
        digest.update(chunk)
    file.seek(start)
    return mark_of_digest(digest.digest())


def random_mark() -> int:
    # Keeping clear of 0 keeps it clear of the bursts of an unmarked transmission.
    return _DIGEST_MARKS // 4 + secrets.randbelow(_DIGEST_MARKS // 2)


def is_checksum(mark: int) -> bool:
    return mark >= _DIGEST_MARKS


class FirstRun:
    """Follows a receiver's reports from the first good frame, while nothing is missing or foreign.

    frames, bursts: how many of them came in that run.
    jitter: the longest distance between the starts of its bursts less the shortest, in samples.
    """

    def __init__(self) -> None:
        self.frames = self.bursts = self.jitter = 0
        self._last: dict[str, Any] = {}
        self._spacings: list[int] = []
        self._closed = False

    def add(self, report: dict[str, Any]) -> None:
        if report["status"] != "ok" or self._closed:
            return
        good = report["good_frames"]
        if self._last:
            if report["sequence"] != (self._last["sequence"] + 1) % BURST_MODULUS:
                self._closed = True
                return
            spacings = [*self._spacings, report["position"] - self._last["position"]]
            self._spacings = [min(spacings), max(spacings)]
            self.jitter = max(spacings) - min(spacings)
        elif not good:
            return
        self._last, self._closed = report, good < report["frames"]
        self.frames += good
        self.bursts += 1
