"""The genetic operators of Makiguchi & Inoue's appendix A. Each returns new genomes."""

from collections.abc import Sequence
from random import Random

from flockopt.optim.genes import Gene
from flockopt.optim.trials import Genome


def random_genome(genes: Sequence[Gene], random: Random) -> Genome:
    """Step i1."""
    return tuple(gene.value(random.randint(0, gene.top)) for gene in genes)


def swap_genes(a: Genome, b: Genome, genes: Sequence[Gene], random: Random) -> list[Genome]:
    """Step c2: any gene of one parent changes places with any gene of the other.

    Between genes with different bounds, what travels is the position within the bounds.
    """
    i, j = random.randrange(len(genes)), random.randrange(len(genes))

    def moved(value: float, source: Gene, destination: Gene) -> float:
        return destination.value(round(source.level(value) * destination.top / source.top))

    return [
        _with(a, i, moved(b[j], genes[j], genes[i])),
        _with(b, j, moved(a[i], genes[i], genes[j])),
    ]


def nudge_gene(genome: Genome, genes: Sequence[Gene], reach: int, random: Random) -> Genome:
    """Step m2: move one gene up or down by 1 to `reach` levels, staying within its bounds.

    On a coarse grid, a nudge is still no more than a tenth of the range.
    """
    i = random.randrange(len(genes))
    reach = min(reach, max(1, genes[i].top // 10))
    level = genes[i].level(genome[i])
    other = random.randrange(max(0, level - reach), min(genes[i].top, level + reach))
    return _with(genome, i, genes[i].value(other + (other >= level)))


def redraw_gene(genome: Genome, genes: Sequence[Gene], random: Random) -> Genome:
    """Step m5."""
    i = random.randrange(len(genes))
    return _with(genome, i, genes[i].value(random.randint(0, genes[i].top)))


def _with(genome: Genome, index: int, value: float) -> Genome:
    return (*genome[:index], value, *genome[index + 1 :])
