"""The built-in models by name."""

from flockopt.models.boids.metric import METRIC
from flockopt.models.boids.topological import TOPOLOGICAL
from flockopt.models.couzin.leaders import COUZIN_LEADERS
from flockopt.models.couzin.zones import COUZIN
from flockopt.models.drones.model import DRONES
from flockopt.models.plane.consensus import CONSENSUS
from flockopt.models.plane.energy import ENERGY
from flockopt.models.plane.pigeon import PIGEON
from flockopt.models.plane.reynolds import REYNOLDS
from flockopt.models.plane.vicsek import VICSEK

_FIRST_MODELS = (METRIC, TOPOLOGICAL, VICSEK, ENERGY, REYNOLDS, PIGEON, CONSENSUS)
#: Those that the first release lacked, so that users may have given their names to their own.
LATER_MODELS = (DRONES, COUZIN, COUZIN_LEADERS)
MODELS = {model.name: model for model in (*_FIRST_MODELS, *LATER_MODELS)}
