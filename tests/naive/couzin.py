"""Couzin's rules without noise, one bird at a time."""

import numpy as np

from naive.boids import unit


def directions(x, bird):
    offsets = np.delete(x, bird, axis=0) - x[bird]
    distances = np.linalg.norm(offsets, axis=1)
    return offsets / distances[:, None], distances


def zones_goal(x, headings, bird, p):
    towards, distances = directions(x, bird)
    angles = np.degrees(np.arccos(np.clip(towards @ headings[bird], -1, 1)))
    seen = angles <= p["field_of_view"] / 2
    edges = np.cumsum([p["repulsion_radius"], p["orientation_width"], p["attraction_width"]])
    repel, orient, attract = (seen & (np.digitize(distances, edges) == n) for n in range(3))
    if repel.any():
        return -towards[repel].sum(axis=0)
    aligning = np.delete(headings, bird, axis=0)[orient].sum(axis=0)
    return unit(aligning) + unit(towards[attract].sum(axis=0))


def leaders_goal(x, headings, bird, p):
    towards, distances = directions(x, bird)
    close, mates = distances < p["repulsion_radius"], distances < p["social_radius"]
    if close.any():
        goal = -towards[close].sum(axis=0)
    else:
        goal = (towards + np.delete(headings, bird, axis=0))[mates].sum(axis=0) + headings[bird]
    return unit(goal) + (bird < p["informed"]) * p["preference"] * np.array([1, 0])


def turned_towards(heading, goal, most):
    goal = unit(goal) if goal.any() else heading
    angle = np.arccos(np.clip(heading @ goal, -1, 1))
    if angle <= most:
        return goal
    return (np.sin(angle - most) * heading + np.sin(most) * goal) / np.sin(angle)


def step(x, v, p, goal_of):
    headings, most = v / p["speed"], np.radians(p["turning_rate"] / p["steps_per_second"])
    goals = [goal_of(x, headings, bird, p) for bird in range(len(x))]
    v = p["speed"] * np.array(list(map(turned_towards, headings, goals, [most] * len(x))))
    return x + v / p["steps_per_second"], v
