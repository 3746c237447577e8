# SPDX-License-Identifier: GPL-3.0-or-later
"""The Link Monitor: what it knows (`readings`, `density`) and how it draws that (`view`)."""
