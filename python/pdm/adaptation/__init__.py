# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses links from what a receiver reports. It knows of neither the scheduler nor the clock."""
