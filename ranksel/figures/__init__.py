"""A file for each kind of figure."""

from ranksel.core.component import Registry
from ranksel.figures.base import Figure

FIGURES = Registry(
    "figure",
    "figures",
    Figure,
    {
        "pfs": "ranksel.figures.pfs:Pfs",
        "error_rate": "ranksel.figures.error_rate:ErrorRate",
        "samples": "ranksel.figures.samples:Samples",
        "allocation": "ranksel.figures.allocation:Allocation",
        "mean_pfs": "ranksel.figures.mean_pfs:MeanPfs",
        "truth": "ranksel.figures.truth:Truth",
        "similarity": "ranksel.figures.similarity:Similarity",
        "improvement": "ranksel.figures.improvement:Improvement",
        "penalty_rates": "ranksel.figures.penalty_rates:PenaltyRates",
        "selection_zone": "ranksel.figures.selection_zone:SelectionZone",
    },
)
