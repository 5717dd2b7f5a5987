"""Cutting a wave of requests into Ray tasks. How it is cut never changes a result."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from flockopt.optim.trials import Request

# What a task costs the driver.
_DISPATCH_SECONDS = 0.001
# At this length that cost is lost in the noise, and little is thrown away when a worker dies.
TASK_SECONDS = 0.5


class Task(NamedTuple):
    #: The place of its first trial among all trials of the wave.
    offset: int
    requests: list[Request]
    #: How often it has been lost.
    losses: int = 0

    @property
    def work(self) -> int:
        """Its size, in trials of the usual length."""
        return sum(len(request.seeds) * request.length for request in self.requests)

    def singly(self) -> list["Task"]:
        """A task for each trial, so that one that kills its worker can be named."""
        trials = [each._replace(seeds=[seed]) for each in self.requests for seed in each.seeds]
        return [Task(self.offset + n, [trial], self.losses + 1) for n, trial in enumerate(trials)]


class Backlog:
    """The trials of one wave that no worker has yet."""

    def __init__(self, requests: Sequence[Request]) -> None:
        self._fresh = deque(request for request in requests if request.seeds)
        self._work = Task(0, list(requests)).work
        self._offset = 0
        self.again: deque[Task] = deque()

    def __bool__(self) -> bool:
        return bool(self._fresh or self.again)

    def take(self, cores: int, trial_seconds: float | None) -> Task:
        """The next task: an equal part of the wave, sized so that all cores finish together."""
        if self.again:
            return self.again.popleft()
        room = 1
        if trial_seconds:
            seconds = self._work * trial_seconds
            # Past this many, sending one more task takes longer than sharing the work saves.
            cores = min(cores, math.ceil(math.sqrt(seconds / _DISPATCH_SECONDS)))
            longest = max(TASK_SECONDS, 10 * cores * _DISPATCH_SECONDS)
            room = math.ceil(self._work / (cores * math.ceil(seconds / (cores * longest))))
        task = Task(self._offset, [])
        while self._fresh and room > 0:
            request = self._fresh.popleft()
            fitting = math.ceil(room / request.length)
            if fitting < len(request.seeds):
                self._fresh.appendleft(request._replace(seeds=request.seeds[fitting:]))
                request = request._replace(seeds=request.seeds[:fitting])
            task.requests.append(request)
            room -= len(request.seeds) * request.length
            self._offset += len(request.seeds)
        return task
