"""The studies by name."""

from collections.abc import Callable

from flockopt.runs.studies import borders, brown, dieck_kattas, dore, makiguchi
from flockopt.runs.studies.lab import Finding, Lab

STUDIES: dict[str, Callable[[Lab], Finding]] = {
    "makiguchi-table2": makiguchi.table_2,
    "makiguchi-table3": makiguchi.table_3,
    "makiguchi-fig3": makiguchi.figure_3,
    "makiguchi-fig8": makiguchi.figure_8,
    "makiguchi-fig10": makiguchi.figure_10,
    "makiguchi-fig12": makiguchi.figure_12,
    "makiguchi-fig13": makiguchi.figure_13,
    "makiguchi-figb1": borders.figure_b1,
    "makiguchi-figb2": borders.figure_b2,
    "dore-noise": dore.noise,
    "dore-density": dore.density,
    "dieck-kattas-fig7": dieck_kattas.figure_7,
    "dieck-kattas-fig8": dieck_kattas.figure_8,
    "dieck-kattas-fig9": dieck_kattas.figure_9,
    "brown-phases": brown.phases,
    "brown-order": brown.order,
    "brown-emergence": brown.emergence,
}
