"""Measures of a complete flock, frame by frame and bird by bird."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from naive.neighbours import by_distance, offsets_from


def size(vectors):
    return np.linalg.norm(vectors, axis=-1)


def all_measures(x, v, box, ring, link, start_radius, window=5, mates=7):
    frames, birds, _ = x.shape
    u = v / size(v)[..., None]
    distances = np.array([[size(offsets_from(f, i, box)) for i in range(birds)] for f in x])
    nearest = np.sort(distances, axis=2)[:, :, 1]
    order = size(u.mean(axis=1))
    turns = u[:-1, :, 0] * u[1:, :, 1] - u[:-1, :, 1] * u[1:, :, 0]
    angles = np.arccos((u[:-1] * u[1:]).sum(axis=2))
    radii = size(v[1:]) / (2 * np.sin(angles / 2))
    low, middle, high = np.percentile(radii, [25, 50, 75], axis=1)
    sizes = [np.bincount(connected_components(frame <= link)[1]) for frame in distances]
    centred = x - x.mean(axis=1, keepdims=True)
    spokes = centred / size(centred)[..., None]

    def group(t, i, count):
        return (
            (i + np.arange(count + 1)) % birds if ring else [i, *by_distance(x[t], i, box)[:count]]
        )

    def over_groups(function, first=0):
        return np.mean([function(t, i) for t in range(first, frames) for i in range(birds)])

    def correlation(t, i):
        peers = v[t, group(t, i, 2 * mates)].sum(axis=0)
        return u[t, i] @ peers / size(peers)

    mates = ring or mates
    found = {
        "polarisation": order.mean(),
        "susceptibility": birds * (np.mean(order**2) - order.mean() ** 2),
        "speed": size(v).mean(),
        "v_m": size(v.mean(axis=1)).mean(),
        "rotation": turns.mean(),
        "turning_radius": np.median(middle),
        "turning_spread": np.median((high - low) / middle),
        "nearest_neighbour": nearest.mean(),
        "closest_approach": nearest.min(),
        "groups": np.mean([(each >= 2).sum() for each in sizes]),
        "largest_group": np.mean([each.max() / birds for each in sizes]),
        "group_alignment": over_groups(lambda t, i: size(u[t, group(t, i, mates)].mean(axis=0))),
        "group_rotation": over_groups(
            lambda t, i: abs(turns[t - window : t, group(t, i, mates)].mean()), window
        ),
        "directional_correlation": over_groups(correlation),
        "flockmate_distance": over_groups(
            lambda t, i: distances[t, i, group(t, i, mates)[1:]].mean()
        ),
    }
    if not box:
        found["omega_m"] = np.arccos((spokes[1:] * spokes[:-1]).sum(axis=2)).mean()
        found["flock_radius"] = np.sqrt((centred**2).sum(axis=2).mean(axis=1)).mean()
        found["stray"] = size(centred).max() / start_radius
        found["centre_x"] = x[..., 0].mean()
    return found
