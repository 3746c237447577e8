# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates against SNR, through the real transmitter and receiver."""
