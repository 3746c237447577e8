# SPDX-License-Identifier: GPL-3.0-or-later
"""A TUN device of Linux: a network interface whose IP packets a program reads and writes."""

import errno
import fcntl
import io
import ipaddress
import os
import re
import socket
import struct

from .. import _checks

# From linux/if_tun.h, linux/sockios.h and linux/if.h.
_TUNSETIFF, _IFF_TUN, _IFF_NO_PI = 0x400454CA, 0x0001, 0x1000
_SIOCGIFFLAGS, _SIOCSIFFLAGS, _SIOCSIFADDR, _SIOCSIFNETMASK = 0x8913, 0x8914, 0x8916, 0x891C
_IFF_UP = 0x1
_NAME_BYTES, _REQUEST_BYTES = 16, 40

LONGEST_PACKET = 65535

_ADVICE = {
    errno.ENOENT: "/dev/net/tun is missing; load the module tun, or pass it into the container",
    errno.EBUSY: "another program has it open",
    errno.EINVAL: "an interface of that name exists, and is no TUN device",
}


def _request(name: str, value: bytes = b"") -> bytes:
    return (name.encode().ljust(_NAME_BYTES, b"\0") + value).ljust(_REQUEST_BYTES, b"\0")


def _parsed(address: object) -> ipaddress.IPv4Interface:
    try:
        if isinstance(address, str) and "/" in address:
            return ipaddress.IPv4Interface(address)
    except ValueError:
        pass
    raise ValueError(
        f"address is {_checks.brief(address)}; it must be an IPv4 address with the length of its "
        "prefix, such as 10.77.0.1/24"
    )


def _bring_up(name: str, address: ipaddress.IPv4Interface) -> None:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
        for command, value in (_SIOCSIFADDR, address.ip), (_SIOCSIFNETMASK, address.netmask):
            packed = struct.pack("HH4s", socket.AF_INET, 0, value.packed)
            fcntl.ioctl(handle, command, _request(name, packed))
        answer = fcntl.ioctl(handle, _SIOCGIFFLAGS, _request(name))
        (flags,) = struct.unpack_from("H", answer, _NAME_BYTES)
        fcntl.ioctl(handle, _SIOCSIFFLAGS, _request(name, struct.pack("H", flags | _IFF_UP)))


def open_device(interface: str | int, address: str | None) -> io.FileIO:
    """A file of one packet to each read and write, which never blocks.

    A name makes the interface, unless it exists. A number is a file descriptor, which is copied.
    """
    if isinstance(interface, int) and not isinstance(interface, bool):
        if address:
            raise ValueError("an address needs the interface's name, not a file descriptor")
        device = io.FileIO(os.dup(interface), "r+")
        os.set_blocking(device.fileno(), False)
        return device
    if not isinstance(interface, str) or not re.fullmatch(r"[\w.-]{1,15}", interface, re.ASCII):
        raise ValueError(
            f"interface is {_checks.brief(interface)}; it must be a name of at most 15 letters, "
            "digits, dots and dashes, such as pdm0"
        )
    wanted = _parsed(address) if address else None
    descriptor = -1
    try:
        descriptor = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
        kind = struct.pack("H", _IFF_TUN | _IFF_NO_PI)
        fcntl.ioctl(descriptor, _TUNSETIFF, _request(interface, kind))
        if wanted:
            _bring_up(interface, wanted)
    except OSError as error:
        if descriptor >= 0:
            os.close(descriptor)
        advice = _ADVICE.get(error.errno or 0, error.strerror)
        if isinstance(error, PermissionError):
            advice = (
                "that needs CAP_NET_ADMIN. Or have root run `ip tuntap add dev "
                f"{interface} mode tun user $USER` and set its address, and give none here"
            )
        raise OSError(error.errno, f"cannot set up the interface {interface}: {advice}") from None
    return io.FileIO(descriptor, "r+")
