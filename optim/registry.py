"""The search strategies by name."""

from flockopt.optim import inference, mirrored, nsga2, paper, race
from flockopt.optim.algorithm import Algorithm

ALGORITHMS: dict[str, Algorithm] = {
    module.ALGORITHM.name: module.ALGORITHM for module in (paper, race, nsga2, mirrored, inference)
}
