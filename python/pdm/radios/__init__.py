# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets up radios through gr-soapy, for the commands, the blocks and the examples alike."""
