# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a link begins to work: by analysis, to compare designs, and by trial, to state a figure."""
