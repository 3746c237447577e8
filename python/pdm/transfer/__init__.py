# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole files through a link that loses frames: repair data, and the joining of passes."""
