from contextlib import closing
from random import Random

import pytest

from support.chaos import Lab
from support.hosts import network

pytestmark = pytest.mark.system


def test_a_search_on_three_hosts_outlives_a_cut_link_a_dead_host_and_a_dead_driver():
    faults = ["cut a node", "kill a node", "kill the driver"]
    with network() as net, closing(Lab(net)) as lab:
        assert list(lab.search(0, 25, faults, Random(1))) == faults
