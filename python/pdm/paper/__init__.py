# SPDX-License-Identifier: GPL-3.0-or-later
"""Reproduces Böcherer, Steiner and Schulte, arXiv 1702.07510."""
