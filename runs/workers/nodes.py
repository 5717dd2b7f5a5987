"""The cluster's nodes, and the check that each runs the same code as the driver."""

import os
from typing import Any

import ray


def remote_batch() -> Any:
    """The Ray task. It is nested so that it travels by value, even to a node without flockopt.

    It checks the node every time, which covers one that joined a moment ago. The kernels are
    imported there, not captured: a pickled kernel would lose its cache and compile again.
    """

    def flockopt_trials(orders: tuple[Any, ...], *batch: Any) -> tuple[str, str, Any, Any]:
        node, code = ray.get_runtime_context().get_node_id(), orders[0]
        # There is a worker for each core, so more threads would only get in each other's way.
        for library in ("NUMBA", "OMP", "OPENBLAS", "MKL", "NUMEXPR"):
            os.environ[f"{library}_NUM_THREADS"] = "1"
        try:
            from flockopt.runs.system.provenance import code_digest

            if code_digest() != code:
                problem = f"has other flockopt code ({code_digest()}) than the driver ({code})"
                return node, "unfit", problem, None
            from flockopt.runs.workers.briefing import Orders
            from flockopt.runs.workers.serving import serve

            return node, *serve(Orders(*orders), *batch)
        except ImportError as error:
            return node, "unfit", f"lacks flockopt, or a package that it needs ({error})", None

    return ray.remote(max_retries=0)(flockopt_trials)


def working_nodes() -> dict[str, tuple[str, int]]:
    """The name and the number of cores of each living node that has any, by its id."""
    found = {}
    for node in ray.nodes():  # type: ignore[no-untyped-call]
        if node["Alive"] and (cores := int(node["Resources"].get("CPU", 0))):
            place = f"{node['NodeManagerAddress']}, id {node['NodeID'][:8]}"
            found[node["NodeID"]] = (f"{node['NodeManagerHostname']} ({place})", cores)
    return found


def on_node(node: str) -> dict[str, Any]:
    return {"num_cpus": 0, "label_selector": {"ray.io/node-id": node}}


def avoiding(nodes: set[str]) -> dict[str, Any]:
    return {"label_selector": {"ray.io/node-id": f"!in({','.join(sorted(nodes))})"}}
