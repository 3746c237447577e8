# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC code as users see it."""

import dataclasses
import functools
import os
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._checks import Bytes, Flags
from .._extension import LIMITS, core
from .._files import PathLike
from . import matrix as matrices
from . import matrix_files, standards

DECODERS = ("layered", "sum-product")


class Decoded(NamedTuple):
    """What a decoder gives for each frame. Trust `bits` only where `ok` is True."""

    bits: Bytes
    ok: Flags
    iterations: NDArray[np.int32]


def decoded(result: tuple[Any, Any, Any], single: bool) -> Decoded:
    return Decoded(*(part[0] for part in result)) if single else Decoded(*result)


def decoder_options(
    max_iterations: int, early_stop: bool, decoder: str, threads: int
) -> core.DecoderOptions:
    return core.DecoderOptions(
        _checks.choice("decoder", decoder, DECODERS) == "sum-product",
        _checks.integer("max_iterations", max_iterations, 0, LIMITS["iterations"]),
        bool(early_stop),
        _checks.integer("threads", threads, 1, LIMITS["threads"]),
    )


class LdpcCode(core.Code):
    """A binary LDPC code with a systematic encoder and two decoders. Threads may share one.

    `matrix` is the parity-check matrix, from NumPy or SciPy, of any rank and column order.
    `punctured` lists the codeword positions that a link should not send.
    """

    _name: str | None = None

    def __init__(self, matrix: Any, punctured: ArrayLike = ()) -> None:
        h = matrix if isinstance(matrix, matrices.Matrix) else matrices.from_array(matrix)
        unsent = _checks.numeric("punctured", punctured, "iuf").reshape(-1)
        if unsent.size:
            if not np.all((unsent >= 0) & (unsent < h.z * h.columns) & (unsent % 1 == 0)):
                raise ValueError(f"punctured must hold positions from 0 to {h.z * h.columns - 1}")
            h = dataclasses.replace(h, punctured=unsent.astype(np.int64))
        entries = np.ascontiguousarray(h.circulants, np.int32)
        super().__init__(h.z, h.rows, h.columns, entries, h.interleaved, h.punctured.tolist())
        if self.sent_bits <= self.k:
            raise ValueError(f"punctured leaves {self.sent_bits} bits to carry {self.k} data bits")

    @staticmethod
    def _around(native: core.Code, name: str | None) -> "LdpcCode":
        """The same code as one that C++ built."""
        code = LdpcCode.__new__(LdpcCode)
        core.Code.__init__(code, native)
        code._name = name
        return code

    @functools.cached_property
    def _matrix(self) -> matrices.Matrix:
        return matrices.of_code(self)

    @staticmethod
    def standard(name: str) -> "LdpcCode":
        """A code by name, such as "dvbs2-64800-9/10", "ghn-5184-5/6" or "nr-bg1-z384-3/4"."""
        return _standard(standards.canonical(name))

    @staticmethod
    def standard_names() -> list[str]:
        """The names of the built-in codes. NR takes other rates than those listed too."""
        return standards.names()

    @staticmethod
    def from_file(
        path: PathLike, punctured: ArrayLike | str = (), transposed: bool | None = None
    ) -> "LdpcCode":
        """A code from an alist or QC file.

        punctured: the columns not to send, counted from 0, as numbers or as text such as
            "5120-5631" or "last:512". They take the place of those that a QC file marks.
        transposed: whether an alist has its rows first. Needed if it has more rows than columns.
        """
        matrix = matrix_files.read(path, transposed)
        try:
            n = matrix.z * matrix.columns
            return LdpcCode(matrix, matrix_files.punctured_columns(punctured, n))
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

    @property
    def name(self) -> str | None:
        """The name of a standard code; None for any other."""
        return self._name

    @functools.cached_property
    def sent_bits(self) -> int:
        """n less the punctured bits."""
        return self.n - len(self.punctured)

    @functools.cached_property
    def sent_parity(self) -> int:
        """The parity bits that are not punctured."""
        return (
            self.n - self.k - int(np.isin(self.punctured, self.info_positions, invert=True).sum())
        )

    @functools.cached_property
    def _heaviest_column(self) -> int:
        return int(self._column_weights().max())

    @property
    def _ones(self) -> int:
        return len(self._matrix.circulants) * self._matrix.z

    @property
    def rate(self) -> float:
        """Data bits per sent bit."""
        return self.k / self.sent_bits

    @property
    def parity_check_matrix(self) -> Any:
        """H, as a SciPy CSR matrix."""
        from scipy import sparse

        row, column = self._matrix.ones()
        shape = (self._matrix.rows * self._matrix.z, self.n)
        return sparse.csr_matrix((np.ones(len(row), np.uint8), (row, column)), shape)

    def encode(self, bits: ArrayLike) -> Bytes:
        """Bits (frames, k) to codewords (frames, n), which hold them at `info_positions`."""
        rows, single = _checks.symbol_rows("bits", bits, self.k)
        words = self._encode(rows)
        return words[0] if single else words

    def decode(
        self,
        llr: ArrayLike,
        max_iterations: int = 50,
        early_stop: bool = True,
        decoder: str = "layered",
        threads: int = 1,
    ) -> Decoded:
        """LLRs (frames, n) to data bits (frames, k).

        An LLR is ln P(1) / P(0); 0 and NaN mean unknown. `decoder` is "layered" (8-bit, fast) or
        "sum-product" (float, the reference). A frame is ok when every parity check holds and no
        bit is undecided. Its result does not depend on the batch or on `threads`.
        """
        options = decoder_options(max_iterations, early_stop, decoder, threads)
        rows, single = _checks.float_rows("llr", llr, self.n)
        return decoded(self._decode(rows, options), single)

    def __reduce__(self) -> tuple[Any, ...]:
        return (_standard, (self._name,)) if self._name else (LdpcCode, (self._matrix,))

    def __repr__(self) -> str:
        return f"<LdpcCode {self._name or 'custom'}: n={self.n}, k={self.k}>"


@functools.lru_cache(maxsize=96)
def _standard(name: str) -> LdpcCode:
    return LdpcCode._around(core.standard_code(name), name)


def as_code(code: object) -> LdpcCode:
    """A code from itself, a standard name, or the path of a matrix file."""
    if isinstance(code, LdpcCode):
        return code
    if not isinstance(code, str | os.PathLike):
        raise TypeError(f"code must be a pdm.LdpcCode, a name or a file, not {_checks.brief(code)}")
    looks_like_file = os.fspath(code).lower().endswith((".alist", ".qc", ".txt"))
    if not isinstance(code, str) or looks_like_file or os.path.isfile(code):
        return LdpcCode.from_file(code)
    return LdpcCode.standard(code)
