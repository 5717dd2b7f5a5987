"""The cluster's nodes, and the check that each runs the same code as the driver."""

from typing import Any

import ray


def remote_batch() -> Any:
    """The Ray task. It is nested so that it travels by value, even to a node without flockopt.

    It checks the node every time, which covers one that joined a moment ago. The kernels are
    imported there, not captured: a pickled kernel would lose its cache and compile again.
    """

    def flockopt_trials(code: str, *batch: Any) -> tuple[str, Any, Any]:
        def unfit(problem: str) -> tuple[str, str, str]:
            return "unfit", problem, ray.get_runtime_context().get_node_id()

        try:
            from flockopt.runs.system.provenance import code_digest

            if code_digest() != code:
                return unfit(f"has other flockopt code ({code_digest()}) than the driver ({code})")
            from flockopt.runs.workers.batch import serve
        except ImportError as error:
            return unfit(f"lacks flockopt, or a package that it needs ({error})")
        return serve(*batch) if batch else ("fit", None, None)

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
