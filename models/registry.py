"""The models by name."""

from flockopt.models.boids.metric import METRIC
from flockopt.models.boids.topological import TOPOLOGICAL

MODELS = {model.name: model for model in (METRIC, TOPOLOGICAL)}
