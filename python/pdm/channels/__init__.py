# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel files as people have them: tables, instruments' exports, NumPy and MATLAB.

A reader of a format finds `Table`s and decides nothing else. `choice` picks the channel out of
them, `units` turns it into gains, and `reader` says what was read.
"""
