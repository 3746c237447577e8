# SPDX-License-Identifier: GPL-3.0-or-later
"""Imports the C++ extension, and explains it if that fails."""

try:
    from . import pdm_python as core
except ImportError as error:
    from . import doctor

    raise ImportError(f"gr-pdm cannot load its extension: {error}\n{doctor.cure(error)}") from error

LIMITS: dict[str, int] = core.LIMITS

__all__ = ["LIMITS", "core"]
