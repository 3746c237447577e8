# SPDX-License-Identifier: GPL-3.0-or-later
"""How a file is cut into pieces, and how those go into frames. See docs/files.md."""

import struct
import zlib
from dataclasses import dataclass
from functools import cached_property

VERSION = 1
CHECK_BYTES = 4
STAMP_BYTES = CHECK_BYTES + 1
DIGEST_BYTES = 8
SEQUENCE_MODULUS = 1 << 24
MOST_PIECES = 1 << 32
# With 25% of repair data, a group of this size that loses 12% at random fails once in 10^12. One
# of 204, the most that GF(2^8) allows, fails once in 10^4. The work per byte grows with the size.
GROUP_PIECES = 800
_HEADER = struct.Struct(f"<{DIGEST_BYTES}s6sI")
# Frames that are shorter are taken together, so that the header never outweighs the data.
_LEAST_BYTES = 64
_GOLDEN = 0x9E3779B9


def check_of(burst: int, sequence: int) -> bytes:
    """How a frame of pieces starts.

    It depends on the number of the burst, so no plain file is mistaken for pieces, not even one
    that holds the bytes of such a transmission.
    """
    numbers = struct.pack("<II", burst % 2**32, sequence % SEQUENCE_MODULUS)
    return struct.pack("<I", zlib.crc32(b"gr-pdm pieces" + numbers))


class Framing:
    """frames: that carry one piece. piece_bytes: of the file, in one piece."""

    def __init__(self, payload_bytes: int) -> None:
        self.body_bytes = payload_bytes - STAMP_BYTES
        if self.body_bytes < 1:
            raise ValueError(
                f"the link's frames hold {payload_bytes} bytes, which is too few for --repair and "
                "--repeat; use a longer code"
            )
        # A power of two, so that pieces stay aligned where the sequence numbers wrap.
        self.frames = 1 << (-(-_LEAST_BYTES // self.body_bytes) - 1).bit_length()
        self.piece_bytes = (self.frames * self.body_bytes - _HEADER.size) // 2 * 2

    def pack(self, layout: "Layout", index: int, piece: bytes) -> bytes:
        """The bodies of a piece's frames, joined."""
        header = _HEADER.pack(layout.digest, layout.size.to_bytes(6, "little"), index)
        return (header + piece).ljust(self.frames * self.body_bytes, b"\0")

    def unpack(self, bodies: bytes) -> tuple["Layout", int, bytes]:
        digest, size, index = _HEADER.unpack_from(bodies)
        layout = Layout(digest, int.from_bytes(size, "little"), self.piece_bytes)
        return layout, index, bodies[_HEADER.size : _HEADER.size + self.piece_bytes]


@dataclass(frozen=True)
class Layout:
    """The pieces of a file: first its own, then any number of repair pieces.

    Pieces are dealt to the groups row by row, so a run of losses falls evenly on all of them. Each
    row starts at another group, so losses that come at regular times do too. A group is one
    codeword, and a piece's row is its point.
    """

    digest: bytes
    size: int
    piece_bytes: int

    @cached_property
    def sources(self) -> int:
        """How many pieces the file itself fills."""
        return max(-(-self.size // self.piece_bytes), 1)

    @cached_property
    def groups(self) -> int:
        return -(-self.sources // GROUP_PIECES)

    def _turn(self, row: int) -> int:
        return (row * row * _GOLDEN % 2**32) * self.groups >> 32

    def place(self, index: int) -> tuple[int, int]:
        """The group and the row of a piece."""
        row, column = divmod(index, self.groups)
        return (column + self._turn(row)) % self.groups, row

    def index(self, group: int, row: int) -> int:
        return row * self.groups + (group - self._turn(row)) % self.groups

    def rows(self, group: int, pieces: int) -> int:
        """How many of the first `pieces` belong to this group."""
        full = pieces // self.groups
        return full + (self.index(group, full) < pieces)
