# SPDX-License-Identifier: GPL-3.0-or-later
"""Imports the C++ extension, and explains it if that fails."""

try:
    import numpy

    from . import pdm_python as core

    if not (core.supports_numpy_2 or numpy.__version__.startswith("1.")):
        raise ImportError(f"it was built for NumPy 1, and this is NumPy {numpy.__version__}")
except ImportError as error:
    from . import doctor

    raise ImportError(f"gr-pdm cannot load its extension: {error}\n{doctor.cure(error)}") from error

LIMITS: dict[str, int] = core.LIMITS

__all__ = ["LIMITS", "core"]
