"""How many cores this process may use."""

import os
import re


def usable_cores() -> int:
    """By its CPU affinity, and by Slurm's allocation, which not every cluster enforces."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        if re.fullmatch("[1-9][0-9]*", allocated := os.environ.get(name, "")):
            return min(cores, int(allocated))
    return cores
