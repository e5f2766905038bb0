"""The PFS averaged over a sweep, as over random problems."""

import numpy as np

from ranksel.core.rows import Row
from ranksel.figures.base import Panel
from ranksel.figures.pfs import Pfs
from ranksel.maths.intervals import Z_95


class MeanPfs(Pfs):
    """PFS averaged over all points of the sweep, with 95% bands for the average over such points."""

    def arrange(self, panels: list[Panel]) -> list[Panel]:
        cells: dict[str, dict[int, list[Row]]] = {}
        for row in (row for panel in panels for row in panel.rows):
            cells.setdefault(row["policy"], {}).setdefault(row["budget"], []).append(row)
        series = {
            policy: [_average(rows) for _, rows in sorted(each.items())] for policy, each in cells.items()
        }
        return (
            [Panel(f"Average of {len(panels)} points", series, [], panels[0].looks)]
            if len(panels) > 1
            else panels
        )


def _average(rows: list[Row]) -> Row:
    shares = np.array([row["pfs"] for row in rows])
    # The points share their random numbers, so their own errors may not average out at all.
    error = np.hypot(shares.std() / np.sqrt(max(len(rows) - 1, 1)), np.mean([row["pfs_se"] for row in rows]))
    mean, reach = shares.mean(), Z_95 * error
    high = mean + reach if mean else rows[0]["pfs_high"]
    return {"budget": rows[0]["budget"], "pfs": mean, "pfs_low": max(mean - reach, 0.0), "pfs_high": high}
