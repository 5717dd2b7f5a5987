import math

import numpy as np

from naive.neighbours import by_distance


def unit(vector):
    length = np.linalg.norm(vector)
    return vector / length if length else vector


def of_bird(values, bird):
    return {**values, **{name: x[bird] for name, x in values.get("bird_weights", {}).items()}}


def fly_on(positions, velocities, urges, speeds, values):
    velocities = np.array(
        [
            speed * unit(unit(urge) + values["inertia"] * unit(velocity))
            for velocity, urge, speed in zip(velocities, urges, speeds, strict=True)
        ]
    )
    return positions + velocities / values["steps_per_second"], velocities


def metric_step(positions, velocities, values):
    urges, speeds = [], []
    for bird, here in enumerate(positions):
        mates = np.linalg.norm(positions - here, axis=1) < values["visual_range"]
        away = here - positions[by_distance(positions, bird)[0]]
        own = of_bird(values, bird)
        urges.append(
            own["cohesion"] * unit(positions[mates].mean(axis=0) - here)
            + own["alignment"] * unit(velocities[mates].sum(axis=0))
            + own["separation"] * unit(away) * (math.hypot(*away) < values["separation_range"])
        )
        speeds.append(np.linalg.norm(velocities[mates], axis=1).mean())
    return fly_on(positions, velocities, urges, speeds, values)


def topological_step(positions, velocities, values, r0):
    """`r0` has a row for each bird and a column for each mate."""
    urges, speeds = [], []
    for bird, here in enumerate(positions):
        mates = by_distance(positions, bird)[: values["neighbours"]]
        close = [
            mate
            for n, mate in enumerate(mates, start=1)
            if math.dist(positions[mate], here) < abs(r0[bird, n - 1]) * n ** (1 / 3)
        ]
        own = of_bird(values, bird)
        urges.append(
            own["cohesion"] * unit(positions[mates].mean(axis=0) - here)
            + own["alignment"] * unit(velocities[mates].sum(axis=0))
            - own["separation"] * unit((positions[close] - here).sum(axis=0))
            + own["global_cohesion"] * unit(positions.mean(axis=0) - here)
        )
        speeds.append(np.linalg.norm(velocities[close or [bird]], axis=1).mean())
    return fly_on(positions, velocities, urges, speeds, values)


def range_draws(values, seed):
    """Yield r0 for one step after another."""
    birds, mates = values["birds"], values["neighbours"]
    states = np.random.RandomState(np.random.PCG64(seed)).randint(1, 2**32, (4, birds), np.uint32)
    generators = [gaussians(state.tolist()) for state in states.T]
    count = mates if values["range_draw"] == "neighbour" else 1
    normal = None
    while True:
        if normal is None or values["range_draw"] != "trial":
            normal = np.array([[next(each) for _ in range(count)] for each in generators])
        r0 = values["range_mean"] + values["range_spread"] * normal
        yield np.broadcast_to(r0, (birds, mates))


def gaussians(state):
    uniforms = (((word >> 9) + 0.5) / 2**23 for word in xoshiro128(state))
    while True:
        yield math.sqrt(-2 * math.log(next(uniforms))) * math.sin((next(uniforms) - 0.5) * math.pi)


def xoshiro128(s):
    def rotated(word, bits):
        return (word << bits | word >> 32 - bits) % 2**32

    while True:
        yield (rotated((s[0] + s[3]) % 2**32, 7) + s[0]) % 2**32
        shifted = (s[1] << 9) % 2**32
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = rotated(s[3], 11)
