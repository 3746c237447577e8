# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel files as people have them: spreadsheets, NumPy and MATLAB."""
