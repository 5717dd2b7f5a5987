"""Keeping a cluster busy with a bounded number of tasks, whatever happens to its nodes."""

import pickle
import time
from collections.abc import Callable, Sequence
from importlib import metadata
from typing import Any, NamedTuple

import ray
from ray import exceptions

from flockopt.optim.trials import Request
from flockopt.runs.errors import RunError, brief, redact_foreign, with_trace
from flockopt.runs.system.secrets import without_secrets
from flockopt.runs.workers.briefing import Briefing
from flockopt.runs.workers.failures import START_SECONDS, Failure, trial_at
from flockopt.runs.workers.nodes import avoiding, on_node, remote_batch, working_nodes
from flockopt.runs.workers.tasks import Backlog, Task

# A trial whose worker dies this often is itself the cause.
_MOST_LOSSES = 5
# How often the cluster's nodes are counted.
_LOOK_SECONDS = 2
# How long the nodes get to say whether they have our code.
_INSPECT_SECONDS = 10
# Among many tasks in flight, wait for one in this many at a time.
_WAIT_FOR_ONE_IN = 50
# The first trial on a worker is slow, so the estimate of a trial's time rises only this fast.
_MOST_SLOWDOWN = 1.5
# Ray would store a larger argument anew for every task.
_INLINE_BYTES = 50_000
_INSTALL = "Install the same flockopt, and all that a plugin needs, on every node."


class _Answer(NamedTuple):
    """It travels as a bare tuple, because a node may lack flockopt's classes. By verdict:

    - "done": the pickled outcomes; and the seconds that they took, with the node's versions.
    - "failed": the trial's place in the task; and its `Failure`.
    - "unfit": what is wrong with the node.
    - "lost": the name of Ray's error.
    """

    node: str
    verdict: str
    content: Any
    extra: Any = None


class Scheduler:
    def __init__(self, briefing: Briefing, send: Callable[[tuple[Any, ...]], None]) -> None:
        self._briefing, self._send = briefing, send
        self._remote = remote_batch()
        is_small = len(briefing.target) < _INLINE_BYTES
        self._target = briefing.target if is_small else ray.put(briefing.target)
        self._unfit: set[str] = set()
        self._compared: set[str] = set()
        self._nodes = working_nodes()
        self._looked = time.monotonic()
        self._trial_seconds: float | None = None

    @property
    def cores(self) -> int:
        cores = sum(cores for node, (_, cores) in self._nodes.items() if node not in self._unfit)
        return min(cores, self._briefing.workers or cores)

    def inspect_cluster(self) -> str:
        """Refuse a cluster that cannot do the work. Otherwise say what it is."""
        workers = "1 worker" if self.cores == 1 else f"{self.cores} workers"
        if self._briefing.address is None:
            for _ in range(self.cores):  # The workers import while the driver plans its first wave.
                self._call(self._remote, [])
            return f"on an embedded Ray with {workers}"
        self._require_cpus()
        checks = [self._call(self._remote.options(**on_node(node)), []) for node in self._nodes]
        # A node that is slow to answer, or dies now, is checked by its first real task.
        answered, _ = ray.wait(checks, num_returns=len(checks), timeout=_INSPECT_SECONDS)
        problems = [
            f"Node {self._node_name(answer.node)} {problem}."
            for answer in map(self._fetch, answered)
            if (problem := self._unfitness(answer))
        ]
        if problems:
            raise RunError("\n".join([*problems, _INSTALL]))
        return f"on {self._name} with {workers}"

    @property
    def _name(self) -> str:
        return f"Ray at {without_secrets(str(self._briefing.address))}"

    def _require_cpus(self) -> None:
        if not self._nodes:
            raise RunError(
                f"{self._name} has no CPUs. Add a worker node; if the cluster scales by itself, "
                "keep at least one worker running."
            )

    def run(self, requests: Sequence[Request]) -> None:
        """Send back every trial's outcome exactly once, in any order."""
        backlog = Backlog(requests)
        in_flight: dict[Any, Task] = {}
        longest = max((request.length for request in requests), default=1)
        patience = self._briefing.orders.trial_timeout * longest + START_SECONDS
        last_answer = time.monotonic()
        while backlog or in_flight:
            self._look_at_nodes()
            while backlog and len(in_flight) < self._most_in_flight():
                task = backlog.take(max(1, self.cores), self._trial_seconds)
                in_flight[self._submit(task)] = task
            if ready := self._wait(list(in_flight)):
                last_answer = time.monotonic()
                done = [self._collect(each, in_flight.pop(each), backlog) for each in ready]
                self._send(("done", *filter(None, done)))
            elif time.monotonic() - last_answer > patience:
                # A frozen worker, or a trial that blocks its own watchdog.
                self._send(("warning", f"No answer from Ray in {patience:g} s; asking again."))
                for reference, task in in_flight.items():
                    ray.cancel(reference, force=True)
                    self._lose(task, backlog, "it hangs, or the cluster has no free CPU")
                in_flight.clear()
                last_answer = time.monotonic()

    def _most_in_flight(self) -> int:
        """A second task for each core hides the round trip, unless the user set a limit."""
        if self._briefing.address and self._briefing.workers:
            return self._briefing.workers
        return max(1, 2 * self.cores)

    def _submit(self, task: Task) -> Any:
        remote = self._remote.options(**avoiding(self._unfit)) if self._unfit else self._remote
        return self._call(remote, task.requests)

    def _call(self, remote: Any, requests: list[Request]) -> Any:
        return remote.remote(tuple(self._briefing.orders), self._target, pickle.dumps(requests))

    def _wait(self, references: list[Any]) -> list[Any]:
        """Each wait costs time for every task in flight, so among many, wait for several."""
        several = max(1, len(references) // _WAIT_FOR_ONE_IN)
        if not ray.wait(references, num_returns=several, timeout=_LOOK_SECONDS)[0]:
            return []
        return list(ray.wait(references, num_returns=len(references), timeout=0)[0])

    def _fetch(self, reference: Any) -> _Answer:
        try:
            return _Answer(*ray.get(reference))
        except exceptions.RayTaskError as error:
            failure = RunError(f"A Ray task failed: {brief(error.cause)}")
            raise with_trace(failure, redact_foreign(str(error))) from None
        except exceptions.RayError as error:
            return _Answer("", "lost", type(error).__name__)

    def _collect(self, reference: Any, task: Task, backlog: Backlog) -> tuple[int, bytes] | None:
        answer = self._fetch(reference)
        if answer.verdict == "done":
            whole_seconds, versions = answer.extra
            self._compare(answer.node, versions)
            seconds = whole_seconds / task.work
            self._trial_seconds = min(seconds, _MOST_SLOWDOWN * (self._trial_seconds or seconds))
            return task.offset, answer.content
        if problem := self._unfitness(answer):
            self._exclude(answer.node, problem)
            backlog.again.append(task)
        elif answer.verdict == "lost" or Failure(*answer.extra).kind == "died":
            how = f" ({answer.content})" if answer.verdict == "lost" else ""
            self._lose(task, backlog, f"its worker dies{how}, perhaps for lack of memory")
        else:
            what, trace, _ = answer.extra
            self._send(("trial", *trial_at(task.requests, answer.content), what, trace))
            raise RunError(what)
        return None

    def _unfitness(self, answer: _Answer) -> str | None:
        """What is wrong with the node. On an embedded Ray, which has no other, a trial fails."""
        if answer.verdict == "failed" and self._briefing.address:
            failure = Failure(*answer.extra)
            if failure.kind == "lacking":
                return f"lacks what a plugin needs (a trial {failure.what.splitlines()[0]})"
        return str(answer.content) if answer.verdict == "unfit" else None

    def _compare(self, node: str, versions: dict[str, str]) -> None:
        """Report a node that has flown trials with other versions than the driver's."""
        if self._briefing.address and node not in self._compared:
            self._compared.add(node)
            other = {name: its for name, its in versions.items() if its != metadata.version(name)}
            if other:
                self._send(("versions", self._node_name(node), other))

    def _node_name(self, node: str) -> str:
        known = self._nodes if node in self._nodes else working_nodes()
        return known[node][0] if node in known else node[:8]

    def _lose(self, task: Task, backlog: Backlog, cause: str) -> None:
        if task.losses + 1 >= _MOST_LOSSES:
            request = task.requests[0]
            what = f"was lost {_MOST_LOSSES} times: {cause}."
            self._send(("trial", request.genome, request.seeds[0], what))
            raise RunError(what)
        backlog.again.extend(task.singly())

    def _exclude(self, node: str, problem: str) -> None:
        """A latecomer with the wrong code gets no more work, but does not end a night's search."""
        if node not in self._unfit:
            self._unfit.add(node)
            self._nodes = working_nodes()
            name = self._node_name(node)
            if not self.cores:
                raise RunError(f"Node {name} {problem}, and no other node is left. {_INSTALL}")
            self._send(("warning", f"Node {name} {problem}, so it gets no trials. {_INSTALL}"))

    def _look_at_nodes(self) -> None:
        if self._briefing.address and time.monotonic() - self._looked > _LOOK_SECONDS:
            before = self.cores
            self._nodes, self._looked = working_nodes(), time.monotonic()
            if self._trial_seconds is None:  # Ray takes a while to notice that a node has died.
                self._require_cpus()
            if self.cores != before:
                self._send(("warning", f"The cluster went from {before} to {self.cores} cores."))
