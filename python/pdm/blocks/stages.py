# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ stream blocks, one for each stage. Bits are one to a byte.

Every block works on the whole frames that it is offered, and moves a tag to the start of its frame.
"""

from typing import Any

from numpy.typing import ArrayLike

from .. import _checks, rates
from .._checks import is_complex as is_complex
from .._extension import LIMITS, core
from ..codes.ldpc import LdpcCode, as_code, decoder_options
from ..link import Link
from ..matchers import BinaryCCDM, Matcher
from .link_changes import LinkUser


def payload_mode(pdus: bool, low_latency: bool) -> core.PayloadMode:
    if pdus:
        return core.PayloadMode.pdus
    return core.PayloadMode.low_latency if low_latency else core.PayloadMode.stream


def _link(link: object) -> Link:
    return _checks.instance("link", link, Link)


def _code(code: Link | LdpcCode | str) -> LdpcCode:
    return code.code if isinstance(code, Link) else as_code(code)


def _coder(code: Link | LdpcCode | str) -> Link | LdpcCode:
    """A link that slices some bits must see whole frames; any other is just its code."""
    return code if isinstance(code, Link) and code.coded_bits else _code(code)


def _matcher(matcher: Matcher | int, weight: int | None) -> Matcher:
    if weight is None or isinstance(matcher, Matcher):
        return _checks.instance("matcher", matcher, Matcher)
    return BinaryCCDM(matcher, weight)


class ccdm_encoder(core.ccdm_encoder):
    """k bits in, n shaped symbols out. Takes any matcher, or n and weight for a binary CCDM."""

    def __init__(self, matcher: Matcher | int, weight: int | None = None) -> None:
        super().__init__(_matcher(matcher, weight))


class ccdm_decoder(core.ccdm_decoder):
    """n symbols in, k bits out. Reports `ok` for each word by tag and on the port `status`."""

    def __init__(self, matcher: Matcher | int, weight: int | None = None) -> None:
        super().__init__(_matcher(matcher, weight))


class pdm_encoder(LinkUser, core.pdm_encoder):
    """Data bits in; scrambled, shaped and Gray-labelled bits for `ldpc_encoder` out."""

    def __init__(self, link: Link) -> None:
        super().__init__(_link(link))
        self._link = link


class pdm_decoder(LinkUser, core.pdm_decoder):
    """The bits of `ldpc_decoder` in, data bits out. Reports `ok` and `iterations`."""

    def __init__(self, link: Link) -> None:
        super().__init__(_link(link))
        self._link = link


class ldpc_encoder(LinkUser, core.ldpc_encoder):
    """k bits in, n bits out. Takes a code, its name, or a link.

    A link with `coded_bits` must be given as the link: its uncoded bits follow each frame's
    codewords.
    """

    def __init__(self, code: Link | LdpcCode | str) -> None:
        super().__init__(_coder(code))
        self._link = code if isinstance(code, Link) else None


class ldpc_decoder(LinkUser, core.ldpc_decoder):
    """n LLRs in, k bits out. Reports `ok` and `iterations` for each codeword.

    The options are those of `LdpcCode.decode`. Given a link with `coded_bits`, it also slices the
    uncoded bits, and reports for each frame.
    """

    def __init__(
        self,
        code: Link | LdpcCode | str,
        max_iterations: int = 50,
        early_stop: bool = True,
        decoder: str = "layered",
        threads: int = 1,
    ) -> None:
        super().__init__(
            _coder(code), decoder_options(max_iterations, early_stop, decoder, threads)
        )
        self._link = code if isinstance(code, Link) else None

    def set_max_iterations(self, max_iterations: int) -> None:
        limit = LIMITS["iterations"]
        self._set_max_iterations(_checks.integer("max_iterations", max_iterations, 0, limit))


class sign_mapper(LinkUser, core.sign_mapper):
    """Codewords in, ASK (float) or QAM (complex) symbols of mean power 1 out."""

    def __init__(self, link: Link, dtype: Any = float) -> None:
        super().__init__(_link(link), is_complex(dtype))
        self._link = link


class soft_demapper(LinkUser, core.soft_demapper):
    """Symbols in, the LLRs of their codewords out.

    `noise_var` is one variance or one for each channel; None stands for the noise at which the
    link just works. A message or a tag named `noise_var` changes it while running.
    """

    def __init__(self, link: Link, noise_var: ArrayLike | None = None, dtype: Any = float) -> None:
        super().__init__(_link(link), variances(link, noise_var), is_complex(dtype))
        self._link: Link = link

    def set_noise_var(self, noise_var: ArrayLike | None) -> None:
        self._set_noise_var(variances(self._link, noise_var))


def variances(link: Link, noise_var: ArrayLike | None) -> list[float]:
    given = rates.from_db(-link.expected_snr_db) if noise_var is None else noise_var
    return list(_checks.variances(given, link.channels).tolist())


class framer(LinkUser, core.framer):
    """Bytes, or PDUs on the port `pdus`, in; the data bits of checked, numbered frames out.

    A stream is sent in full frames, and flushed when it ends. With `low_latency`, bytes are sent
    as they come, in frames that may be partly empty.
    """

    def __init__(self, link: Link, pdus: bool = False, low_latency: bool = False) -> None:
        super().__init__(_link(link), payload_mode(pdus, low_latency), core.Packing.unpacked)
        self._link = link


class deframer(LinkUser, core.deframer):
    """Data bits in; the bytes of good frames out, as a stream and on the port `pdus`.

    The port `status` reports every frame. Either output may be left open. When no frame gets
    through, that is logged once.
    """

    def __init__(self, link: Link) -> None:
        super().__init__(_link(link), core.Packing.unpacked)
        self._link = link


def fec_encoder(code: Link | LdpcCode | str) -> Any:
    """The code as an encoder object for gr-fec's blocks. Punctured bits are not sent.

    The tagged encoders pad a packet with zeros to whole codewords. A PDU for the async encoders
    must fill whole codewords as it is.
    """
    from gnuradio import fec  # noqa: F401 - registers the type of the object

    return core.make_fec_encoder(_code(code))


def fec_decoder(
    code: Link | LdpcCode | str, max_iterations: int = 50, decoder: str = "layered"
) -> Any:
    """The decoder object for gr-fec's blocks. gr-fec cannot flag a frame that fails."""
    from gnuradio import fec  # noqa: F401 - registers the type of the object

    return core.make_fec_decoder(_code(code), decoder_options(max_iterations, True, decoder, 1))
