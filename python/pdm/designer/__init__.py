# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a rate, a code and a channel into a Link."""
