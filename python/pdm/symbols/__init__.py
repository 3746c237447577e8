# SPDX-License-Identifier: GPL-3.0-or-later
"""A link's symbols as arrays: their shapes, labels and noise, and what they can carry."""
