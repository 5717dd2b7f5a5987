"""The studies by name."""

from collections.abc import Callable

from flockopt.runs.studies import (
    brown,
    couzin,
    dieck_kattas,
    dore,
    makiguchi_borders,
    makiguchi_readings,
    makiguchi_structure,
    makiguchi_weights,
    vasarhelyi,
)
from flockopt.runs.studies.lab import Finding, Lab

STUDIES: dict[str, Callable[[Lab], Finding]] = {
    "makiguchi-table2": makiguchi_weights.table_2,
    "makiguchi-start": makiguchi_weights.table_2_from_a_random_start,
    "makiguchi-table3": makiguchi_weights.table_3,
    "makiguchi-fig3": makiguchi_weights.figure_3,
    "makiguchi-fig8": makiguchi_structure.figure_8,
    "makiguchi-fig10": makiguchi_structure.figure_10,
    "makiguchi-fig12": makiguchi_structure.figure_12,
    "makiguchi-fig13": makiguchi_structure.figure_13,
    "makiguchi-order": makiguchi_readings.order_of_weights,
    "makiguchi-readings": makiguchi_readings.structures,
    "makiguchi-figb1": makiguchi_borders.figure_b1,
    "makiguchi-figb2": makiguchi_borders.figure_b2,
    "dore-noise": dore.noise,
    "dore-density": dore.density,
    "dieck-kattas-fig7": dieck_kattas.figure_7,
    "dieck-kattas-fig8": dieck_kattas.figure_8,
    "dieck-kattas-fig9": dieck_kattas.figure_9,
    "brown-phases": brown.phases,
    "brown-order": brown.order,
    "brown-emergence": brown.emergence,
    "vasarhelyi-optima": vasarhelyi.optima,
    "couzin-states": couzin.states,
    "couzin-memory": couzin.memory,
    "couzin-leaders": couzin.leaders,
}
