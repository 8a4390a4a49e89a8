"""A chart of stacked bars, as a small SVG file."""

from collections.abc import Mapping
from pathlib import Path


def stacked_bars(
    path: Path, axis: str, bars: Mapping[str, Mapping[str, float]], ends: Mapping[str, str]
) -> None:
    """Each bar has named parts, and a text at its end."""
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 1.3 + 0.35 * len(bars)), layout="constrained")
    axes = figure.subplots()
    reached = [0.0] * len(bars)
    for part in dict.fromkeys(part for parts in bars.values() for part in parts):
        widths = [parts.get(part, 0.0) for parts in bars.values()]
        axes.barh(list(bars), widths, left=reached, label=part)
        reached = [left + width for left, width in zip(reached, widths, strict=True)]
    for row, bar in enumerate(bars):
        axes.text(reached[row], row, f" {ends[bar]}", va="center")
    axes.set(xlabel=axis, xlim=(0, 1.15 * max(reached)))
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "obda"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
