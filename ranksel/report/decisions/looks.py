"""What the figures of a decision have in common."""

from ranksel.figures.base import COLOURS

MOST_PLOTTED = 30
# Each verdict's name in a legend, colour and marker.
LOOKS = {
    "in": ("surely in", COLOURS[2], "D"),
    "open": ("not ruled out", COLOURS[0], "o"),
    "out": ("ruled out", COLOURS[7], "s"),
}
