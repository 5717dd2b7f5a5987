"""A process that holds a Ray cluster on loopback, and adds or removes a node for each line read."""

import json
import os
import sys
import traceback
from pathlib import Path

from flockopt.runs.system.processes import end_session
from flockopt.runs.workers.embedded import confine_ray


def main(folder):
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    os.environ["RAY_TMPDIR"] = folder
    Path(folder, "ray").mkdir()
    confine_ray()
    from ray.cluster_utils import Cluster

    options = {"node_ip_address": "127.0.0.1", "object_store_memory": 80 * 2**20}
    cluster, nodes = Cluster(), {}
    cluster.add_node(num_cpus=0, include_dashboard=False, **options)
    confined = {name: value for name, value in os.environ.items() if name.startswith("RAY_")}
    print(json.dumps([cluster.address, confined]), file=answers)
    for line in sys.stdin:
        verb, argument = json.loads(line)
        if verb == "add":
            os.environ["PYTHONPATH"] = argument
            node = cluster.add_node(num_cpus=1, **options)
            nodes[node.node_id] = node
            print(
                json.dumps([node.node_id, node.all_processes["raylet"][0].process.pid]),
                file=answers,
            )
        else:
            cluster.remove_node(nodes.pop(argument), allow_graceful=False)
            print("null", file=answers)


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    except Exception:
        traceback.print_exc()
    finally:
        end_session(os.getpid())
        os._exit(0)
