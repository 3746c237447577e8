# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM and DMT modem."""
