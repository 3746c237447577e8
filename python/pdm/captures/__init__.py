# SPDX-License-Identifier: GPL-3.0-or-later
"""The files and pipes in which SDR tools and sound cards keep samples."""
