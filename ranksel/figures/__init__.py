"""A file for each kind of figure."""

from ranksel.core.registry import Registry
from ranksel.figures.base import Figure

FIGURES = Registry(
    "figure",
    "figures",
    Figure,
    {
        "curve": "ranksel.figures.curve:Curve",
        "boxes": "ranksel.figures.boxes:Boxes",
        "pfs": "ranksel.figures.pfs:Pfs",
        "error_rate": "ranksel.figures.error_rate:ErrorRate",
        "samples": "ranksel.figures.curve:Samples",
        "allocation": "ranksel.figures.allocation:Allocation",
        "reward": "ranksel.figures.curve:Reward",
        "paths": "ranksel.figures.paths:Paths",
        "imse": "ranksel.figures.curve:Imse",
        "surface_fit": "ranksel.figures.surface_fit:SurfaceFit",
        "surface_error": "ranksel.figures.surface_fit:SurfaceError",
        "mean_pfs": "ranksel.figures.mean_pfs:MeanPfs",
        "ratio": "ranksel.figures.ratio:Ratio",
        "truth": "ranksel.figures.truth:Truth",
        "similarity": "ranksel.figures.similarity:Similarity",
        "improvement": "ranksel.figures.improvement:Improvement",
        "penalty_rates": "ranksel.figures.penalty_rates:PenaltyRates",
        "selection_zone": "ranksel.figures.selection_zone:SelectionZone",
    },
)
# Those that are drawn, where they suit, for a spec that lists none.
DEFAULTS = ("pfs", "error_rate", "samples", "reward", "allocation", "imse", "surface_fit", "surface_error")
# Those that need nothing but the summary, and so suit an unfinished run.
PLAIN = ("pfs", "error_rate", "samples", "reward", "imse")
