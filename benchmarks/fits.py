"""Are verdicts and posteriors right as often as they say? Each case is a flight of a known model.

python benchmarks/fits.py verdicts     how often the true model is rejected
python benchmarks/fits.py coverage     how often the 90% intervals have the truth
python benchmarks/fits.py pyabc        beside pyABC, with equal trials; needs the extra `bench`
"""

import logging
import sys
import tempfile
from functools import partial
from multiprocessing import Pool
from statistics import fmean, median

import numpy as np

from flockopt import runs
from flockopt.optim.posterior import posterior_in, quantiles
from flockopt.optim.trials import Request, Stream
from flockopt.optim.winner import Checks
from flockopt.runs.config.planning import plan_search
from flockopt.runs.config.reading import Given
from flockopt.runs.scoring.inference import infer
from flockopt.runs.scoring.verdict import LEVEL, like_the_tracks, verdict
from flockopt.runs.targets.problem import build_strategy

BUDGET, FLIGHTS, FIRST_SEED = 1500, 120, 1000
SMALL_VICSEK = {"birds": 60, "box": 4, "settle": 60, "observe": 100}
NOISE = {"genes.noise.low": 0, "genes.noise.high": 6}
RADIUS = {"genes.radius.low": 0.3, "genes.radius.high": 1.5}
# A model, its fixed parameters, its genes' bounds, the measures to match, and a true genome.
CASES = {
    "vicsek": ("vicsek", {}, NOISE, "polarisation", {"noise": 2.5}),
    "small vicsek": ("vicsek", SMALL_VICSEK, NOISE, "polarisation", {"noise": 2.5}),
    "small vicsek, 2 genes": (
        "vicsek",
        SMALL_VICSEK,
        NOISE | RADIUS,
        "polarisation,nearest_neighbour,group_alignment",
        {"noise": 3.5, "radius": 0.8},
    ),
    "small metric": (
        "metric",
        {"birds": 25, "settle": 1, "observe": 2, "border": "none"},
        {},
        "polarisation,nearest_neighbour,flock_radius",
        {"cohesion": 0.3, "alignment": 0.6, "separation": 0.9},
    ),
}


def planned(case, truth, seed, **changes):
    """The search for one flight of the truth."""
    model, fixed, genes, match, _ = CASES[case]
    flight = runs.simulate(model=model, set=fixed | truth | changes, seed=seed, measure="speed")
    flags = {"model": model, "algorithm": "abc", "seed": seed, "search.budget": BUDGET}
    return plan_search(
        Given(None, fixed | genes | {"match": match}, flags, (), [flight.trajectory])
    )


def run(target, wave):
    return [[target.trial(request, seed) for seed in request.seeds] for request in wave]


def is_rejected(case, changes, seed):
    truth = CASES[case][-1]
    target = planned(case, truth, seed, **changes).target
    genome, checks = target.genome(truth), Checks(seed, Stream.REPORT, 199, 0, 4, 0.05)
    usual = run(target, [checks.usual(genome, detailed=True)])[0]
    flights = like_the_tracks(target, genome, checks, usual, partial(run, target))
    return verdict(target.objective.goals, flights).p_value <= LEVEL


def ours(settings, target):
    strategy = build_strategy(settings, target)
    while not strategy.finished:
        strategy.tell(run(target, strategy.ask()))
    return infer(target, posterior_in(strategy.last))


def covers(case, is_from_prior, seed):
    """For each gene whether its interval has the truth, and its width; and any false alarm."""
    truth = CASES[case][-1]
    if is_from_prior:
        genes, random = planned(case, truth, seed).target.genes, np.random.default_rng(seed)
        truth = {gene.name: gene.at(random.random()) for gene in genes}
    try:
        settings, _, target = planned(case, truth, seed)
    except runs.InputError:  # A measure that is constant has no error.
        return None
    found = ours(settings, target)
    for name in found.ratios:
        above, below = name.split("/")
        truth = truth | {name: truth[above] / truth[below]}
    intervals = found.genes
    hits = {name: x.low <= truth[name] <= x.high for name, x in intervals.items()}
    if found.ratios:
        hits["a ratio"] = fmean(x.low <= truth[name] <= x.high for name, x in found.ratios.items())
    return hits, {name: x.high - x.low for name, x in intervals.items()}, not found.can_produce


def theirs(target, seed):
    """pyABC's last population that was whole within the budget."""
    import pyabc

    logging.getLogger("ABC").setLevel(logging.ERROR)
    np.random.seed(seed)  # It draws from the global generator.
    (gene,), seeds = target.genes, iter(range(seed * 10**6, (seed + 1) * 10**6))

    def model(parameters):
        request = Request((gene.nearest(parameters[gene.name]),), [])
        return {"miss": target.trial(request, next(seeds)).misses[0]}

    prior = pyabc.Distribution(**{gene.name: pyabc.RV("uniform", gene.low, gene.high - gene.low)})
    search = pyabc.ABCSMC(
        model, prior, pyabc.PNormDistance(), 100, sampler=pyabc.sampler.SingleCoreSampler()
    )
    with tempfile.TemporaryDirectory() as folder:
        search.new(f"sqlite:///{folder}/abc.db", {"miss": 0.0})
        history = search.run(max_total_nr_simulations=BUDGET)
        populations = history.get_all_populations()
        last = populations.t[populations.samples.cumsum() <= BUDGET].max()
        values, weights = history.get_distribution(t=last)
    return quantiles(values[gene.name].to_numpy(), weights, [0.05, 0.95])


def both(case, seed):
    settings, _, target = planned(case, CASES[case][-1], seed)
    own = ours(settings, target).genes["noise"]
    return (own.low, own.high), theirs(target, seed)


def verdicts(pool, seeds):
    for case, changes in (
        ("small vicsek", {}),
        ("small vicsek, 2 genes", {}),
        ("small vicsek, 2 genes", {"birds": 30, "observe": 40}),
        ("small metric", {}),
        ("small metric", {"observe": 6}),
    ):
        rejected = pool.map(partial(is_rejected, case, changes), seeds)
        print(
            f"{case}, data with {changes}: {sum(rejected)} of {len(rejected)} rejected", flush=True
        )


def coverage(pool, seeds):
    for case, is_from_prior in (
        ("small vicsek", False),
        ("small vicsek, 2 genes", True),
        ("small metric", True),
    ):
        found = list(filter(None, pool.map(partial(covers, case, is_from_prior), seeds, 1)))
        hits, widths, alarms = zip(*found, strict=True)
        whose = "truths from the prior" if is_from_prior else "one truth"
        print(f"{case}, {len(found)} flights of {whose}:")
        print("  covered:", {name: round(fmean(x[name] for x in hits), 3) for name in hits[0]})
        print("  width:", {name: round(median(x[name] for x in widths), 3) for name in widths[0]})
        print(f"  said that the model cannot produce {sum(alarms)}", flush=True)


def beside_pyabc(pool, seeds):
    for case, count in (("small vicsek", 30), ("vicsek", 2)):
        found = pool.map(partial(both, case), seeds[:count], 1)
        for name, intervals in zip(("abc", "pyABC"), zip(*found, strict=True), strict=True):
            widths = [high - low for low, high in intervals]
            hits = sum(low <= CASES[case][-1]["noise"] <= high for low, high in intervals)
            print(
                f"{case}, {name}: {hits} of {count} covered; width {median(widths):.3f}, from "
                f"{min(widths):.3f} to {max(widths):.3f}",
                flush=True,
            )


if __name__ == "__main__":
    parts = {"verdicts": verdicts, "coverage": coverage, "pyabc": beside_pyabc}
    if len(sys.argv) != 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    logging.getLogger("flockopt").setLevel(logging.ERROR)
    with Pool() as processes:
        parts[sys.argv[1]](processes, range(FIRST_SEED, FIRST_SEED + FLIGHTS))
