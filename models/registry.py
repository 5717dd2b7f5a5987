"""The built-in models by name."""

from flockopt.models.boids.metric import METRIC
from flockopt.models.boids.topological import TOPOLOGICAL
from flockopt.models.drones.model import DRONES
from flockopt.models.plane.consensus import CONSENSUS
from flockopt.models.plane.energy import ENERGY
from flockopt.models.plane.pigeon import PIGEON
from flockopt.models.plane.reynolds import REYNOLDS
from flockopt.models.plane.vicsek import VICSEK

MODELS = {
    model.name: model
    for model in (METRIC, TOPOLOGICAL, VICSEK, ENERGY, REYNOLDS, PIGEON, CONSENSUS, DRONES)
}
#: Those that the first release lacked, so that users may have given their names to their own.
LATER_MODELS = (DRONES,)
