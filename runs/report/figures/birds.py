"""The map of weights per bird, by place in the flock."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure

from flockopt.models.trajectory import Reals, Trajectory
from flockopt.runs.report.figures.style import label, panels


def places_in_flight(flights: Sequence[Trajectory]) -> Reals:
    """Each bird's mean distance ahead of the centre and from the line of flight: (birds, 2)."""
    found = []
    for flight in flights:
        offsets = flight.positions - flight.positions.mean(axis=1, keepdims=True)
        heading = flight.velocities.mean(axis=1, keepdims=True)
        heading /= np.maximum(np.linalg.norm(heading, axis=2, keepdims=True), 1e-300)
        ahead = (offsets * heading).sum(axis=2)
        out = np.linalg.norm(offsets - ahead[..., None] * heading, axis=2)
        found.append(np.stack([ahead.mean(axis=0), out.mean(axis=0)], axis=1))
    mean: Reals = np.mean(found, axis=0)
    return mean


def draw_bird_weights(
    weights: Mapping[str, Sequence[float]], starts: Reals, flights: Sequence[Trajectory]
) -> Figure:
    """Only a bird's ratios act, so each weight is shown as its share of the bird's total."""
    table = np.array(list(weights.values()))
    if len(table) > 1:
        table = table / np.maximum(table.sum(axis=0), 1e-300)
    figure, axes = panels(2 * len(table), len(table), (3.7, 2.9))
    unit = flights[0].space.length_unit
    views = (
        (starts, "At the start: back to front (rank)", "Inside to outside (rank)"),
        (
            places_in_flight(flights),
            label("In flight: ahead of the centre", unit),
            label("From the line of flight", unit),
        ),
    )
    for n, (name, shares) in enumerate(zip(weights, table, strict=True)):
        column, scale = axes[n :: len(table)], CenteredNorm(float(np.median(shares)))
        for panel, (places, across, up) in zip(column, views, strict=True):
            size = min(90, 9000 / len(shares))
            dots = panel.scatter(
                *places.T,
                size,
                shares,
                cmap="RdBu_r",
                norm=scale,
                edgecolors="grey",
                linewidths=0.3,
            )
            panel.set(xlabel=across, ylabel=up if n == 0 else "")
        title = f"{name}, as a share of the bird's weights" if len(table) > 1 else name
        bar = figure.colorbar(dots, ax=column, location="top", label=title)
        if shares.min() < shares.max():
            bar.ax.set_xlim(shares.min(), shares.max())
    return figure
