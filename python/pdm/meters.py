# SPDX-License-Identifier: GPL-3.0-or-later
"""A released name of `blocks.meters`."""

from .blocks.meters import REPORT_FIELDS, frame_error_meter, report_plotter

__all__ = ["REPORT_FIELDS", "frame_error_meter", "report_plotter"]
