"""A hundred seeded faults on three hosts. Run it with `make check-hosts`."""

from collections import Counter
from contextlib import closing
from itertools import count
from random import Random

from support.chaos import FAULTS, Lab
from support.hosts import network

TOTAL = 100


def test_every_search_ends_with_the_undisturbed_result():
    random, struck = Random(0), Counter()
    with network() as net, closing(Lab(net)) as lab:
        for seed in count():
            faults = random.choices(FAULTS, k=TOTAL - struck.total())
            struck += lab.search(seed, 60, faults, random)
            print(f"After {seed + 1} searches: {dict(struck)}", flush=True)
            if struck.total() == TOTAL:
                break
    assert set(struck) == set(FAULTS)
