# SPDX-License-Identifier: GPL-3.0-or-later
"""LDPC codes: the standards' and users' own."""
