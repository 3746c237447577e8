# SPDX-License-Identifier: GPL-3.0-or-later
"""How two stations tell each other which link to use. docs/network.md has the packets.

Each direction's feedback travels on the other, and a fade often takes both at once. So a station
that hears the other badly sends on the base link, which both know and which needs little SNR.
"""

import functools
import zlib
from pathlib import Path

from ..adaptation.reports import BEARABLE_LOSS, Burst
from ..link import Link

# No IP packet starts with a zero. The second byte is the version.
HELLO = b"\x00\x01"
# Far more than a link of 8192 carriers takes.
_LONGEST_LINK_FILE = 1 << 20
# In intervals between hellos: the wait before a request is repeated, and before the other station
# counts as gone.
_REPEAT_AFTER, _GONE_AFTER = 2, 4


@functools.cache
def base_link() -> Link:
    """QPSK at rate 1/2. It is stored, so that it never changes on the air."""
    return Link.load(Path(__file__).with_name("base_link.json"))


def is_ip(packet: bytes) -> bool:
    return len(packet) > 0 and packet[0] >> 4 in (4, 6)


def link_file_in(packet: bytes) -> bytes:
    """Empty for a mere hello. Raises ValueError if this is no control packet that we know."""
    if not packet.startswith(HELLO):
        raise ValueError("it is neither IP nor a control packet of this version")
    if packet == HELLO:
        return b""
    reader = zlib.decompressobj()
    try:
        text = reader.decompress(packet[len(HELLO) :], _LONGEST_LINK_FILE)
    except zlib.error as error:
        raise ValueError(f"its link cannot be unpacked ({error})") from None
    if not reader.eof:
        raise ValueError("its link is cut short, or too long")
    return text


class Conversation:
    """One station's side. Times count the samples that its receiver has taken in."""

    def __init__(self, base: Link, interval: int) -> None:
        self._base, self._interval = base, interval
        # What the other station has asked us to use.
        self.asked_for = base
        self._hears_well = False
        self._heard_at: int | None = None
        self._sent_at: int | None = None
        # Our own request, until a burst shows that it has arrived.
        self._request: tuple[int, bytes] | None = None
        self._requested_at = 0

    @property
    def link(self) -> Link:
        """The one to send on."""
        return self.asked_for if self._hears_well else self._base

    def heard(self, burst: Burst, now: int) -> None:
        self._hears_well = burst.status == "ok" and burst.loss <= BEARABLE_LOSS
        self._heard_at = now
        if self._request and self._request[0] == burst.link_id:
            self._request = None

    def has_just_gone(self, now: int) -> bool:
        """True once for each long silence of the other station."""
        if self._heard_at is None or now < self._heard_at + _GONE_AFTER * self._interval:
            return False
        self._heard_at, self._hears_well, self.asked_for = None, False, self._base
        return True

    def request(self, link: Link, link_file: bytes, now: int) -> bytes:
        """The packet that asks the other station to use this link."""
        self._request, self._requested_at = (link.id, HELLO + zlib.compress(link_file)), now
        return self._request[1]

    def sent(self, now: int) -> None:
        self._sent_at = now

    def packet_due(self, now: int) -> bytes | None:
        """A request again, or a hello, which keeps an idle channel measured."""
        if self._request and now >= self._requested_at + _REPEAT_AFTER * self._interval:
            self._requested_at = now
            return self._request[1]
        return HELLO if self._sent_at is None or now >= self._sent_at + self._interval else None
