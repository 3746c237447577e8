# SPDX-License-Identifier: GPL-3.0-or-later
"""Real TUN devices, each in a network namespace that the test makes."""

import pytest
import stations
from gnuradio import pdm


def or_skip(make, *arguments):
    try:
        return make(*arguments)
    except stations.Unavailable as reason:
        pytest.skip(str(reason))


def test_ping_and_tcp_cross_two_modems():
    with or_skip(stations.Network, 500e3, (26, 16)) as network:
        stations.wait_until(lambda: network.rates()[0] > 3.2 and 1.6 < network.rates()[1] < 2.3)
        # The larger ping takes three IP packets each way.
        for side, size in (0, 56), (1, 4000):
            assert f"{size + 8} bytes from" in network.ping(side, "-c", 2, "-i", 0.2, "-s", size)
        # iperf3 stops counting when the last byte is written, with a window's worth on its way.
        assert network.iperf(0, "-n", "256K", "-l", "8K", "-w", "32K")["bytes"] > 160_000
        assert network.stations[1].counts().received > 100


def test_an_interface_has_one_owner_until_it_is_closed():
    def open_thrice():
        first = pdm.ip_station("pdm0", adaptive=False)
        with pytest.raises(OSError, match="pdm0: another program has it open"):
            pdm.ip_station("pdm0", adaptive=False)
        with pytest.raises(OSError, match="is no TUN device"):
            pdm.ip_station("lo", adaptive=False)
        first.close()
        pdm.ip_station("pdm0", adaptive=False).close()

    or_skip(stations.in_new_namespace, open_thrice)[1].close()
