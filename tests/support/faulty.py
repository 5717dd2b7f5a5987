"""A target whose trial with seed 13 goes wrong. Ray's workers import it."""

import os
import time

from flockopt.optim.trials import Outcome


class Faulty:
    plugins = ()

    def __init__(self, fault):
        self.fault = fault

    def describe(self, genome):
        return f"x={genome[0]}"

    def trial(self, request, seed):
        if seed != 13:
            return Outcome(1.0)
        if self.fault == "hangs":
            time.sleep(60)
        if self.fault == "crashes":
            os._exit(1)
        return Outcome(1 / 0 if self.fault == "raises" else float("nan"))
