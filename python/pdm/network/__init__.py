# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts of an IP station that know nothing of the scheduler."""
