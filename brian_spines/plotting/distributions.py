"""Plots of weights and contact numbers. `style` goes to Matplotlib: label, color and so on."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, MaxNLocator

from ..analysis.frames import require
from .scales import CONTACT_NUMBER, CONTACT_WEIGHT, WEIGHT_SCALE, WEIGHT_UNIT
from .style import BLACK, BLUE, GREY, VERMILLION, axes, legend

MAX_DOTS = 40_000


def contact_histogram(histogram: pd.DataFrame, ax: Axes | None = None, **style: Any) -> Axes:
    """`analysis.contact_histogram` (Fig. 3A). The legend counts the connections with none."""
    require("histogram", histogram, ["contacts", "connections"], "analysis.contact_histogram()")
    ax = axes(ax, CONTACT_NUMBER, "Connections")
    active = histogram[histogram["contacts"] > 0]
    none = f"{histogram.loc[histogram['contacts'] == 0, 'connections'].sum():,.0f} with none"
    label = f"{style['label']} ({none})" if "label" in style else none
    style = {"marker": "o", "markersize": 4, **style, "label": label}
    ax.plot(active["contacts"], active["connections"], clip_on=False, in_layout=False, **style)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    room_for_legend = 1.05 + 0.12 * len(ax.get_legend_handles_labels()[0])
    ax.set_ylim(0, room_for_legend * ax.dataLim.y1 if ax.dataLim.y1 > 0 else 1)
    legend(ax)
    return ax


def weight_histogram(
    histogram: pd.DataFrame, ax: Axes | None = None, size_label: str | None = None, **style: Any
) -> Axes:
    """`analysis.weight_histogram` (Fig. 3B). Give `size_label` for sizes that are no weights."""
    require("histogram", histogram, ["low", "high", "count"], "analysis.weight_histogram()")
    ax = axes(ax, size_label or CONTACT_WEIGHT, "Count")
    edges = np.append(histogram["low"], histogram["high"].iloc[-1]) * _scale(size_label)
    counts = np.concatenate([[0], histogram["count"], [0]])
    ax.step(np.append(edges[0], edges), counts, where="post", **style)
    ax.set_ylim(0, 1.3 * ax.dataLim.y1 or 1)
    legend(ax, loc="upper right")
    return ax


def weight_by_contact_number(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """`analysis.weight_by_contact_number` (Fig. 2F): means, with the SD as error bars."""
    require("table", table, ["contacts", "total_mean"], "analysis.weight_by_contact_number()")
    ax = axes(ax, CONTACT_NUMBER, f"Weight, mean ± SD ({WEIGHT_UNIT})")
    # Lines break at contact numbers that do not occur.
    numbers = pd.RangeIndex(1, table["contacts"].to_numpy().max(initial=0) + 1, name="contacts")
    table = table.set_index("contacts").reindex(numbers).reset_index()
    for kind, label, colour, marker in (
        ("total", "connection", VERMILLION, "s"),
        ("contact", "contact", BLUE, "o"),
    ):
        mean, std = table[f"{kind}_mean"] * WEIGHT_SCALE, table[f"{kind}_std"] * WEIGHT_SCALE
        ax.errorbar(
            table["contacts"], mean, std.fillna(0), color=colour, marker=marker, ms=4, label=label
        )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_ylim(bottom=0)
    legend(ax, loc="upper left")
    return ax


def size_changes(
    changes: pd.DataFrame, ax: Axes | None = None, size_label: str | None = None, **style: Any
) -> Axes:
    """`analysis.size_changes` relative to the size (Fig. 2D). Lost spines lie at -1.

    The axis is logarithmic above 1. Of more than 40,000 changes, a random 40,000 are drawn.
    """
    require("changes", changes, ["size", "change"], "analysis.size_changes()")
    ax = axes(ax, size_label or CONTACT_WEIGHT, "Relative change")
    dots = changes.sample(min(len(changes), MAX_DOTS), random_state=0)
    style = {"markersize": 1.5 if len(dots) > 1000 else 4, "markeredgewidth": 0, **style}
    ax.plot(dots["size"] * _scale(size_label), dots["change"] / dots["size"], ".", **style)
    ax.set_yscale("symlog", linthresh=1)
    ax.yaxis.set_major_locator(FixedLocator([-1, 0, 1, 2, 5, 10, 100, 1000]))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.update_datalim([(0, 0)])
    ax.set_ylim(-1.2, max(1.5 * ax.dataLim.y1, 1.2))
    return ax


def change_by_size(
    table: pd.DataFrame, ax: Axes | None = None, size_label: str | None = None
) -> Axes:
    """`analysis.change_by_size` (Fig. 2E), with standard errors."""
    require("table", table, ["low", "high", "mean", "std"], "analysis.change_by_size()")
    unit, scale = "" if size_label else f" ({WEIGHT_UNIT})", _scale(size_label)
    ax = axes(ax, size_label or CONTACT_WEIGHT, f"Change{unit}")
    centres = (table["low"] + table["high"]) / 2 * scale
    ax.axhline(0, color=GREY, linewidth=0.6)
    for column, label, colour, marker in (
        ("std", "SD", VERMILLION, "s"),
        ("mean", "mean", BLACK, "o"),
    ):
        values, errors = table[column] * scale, table[f"{column}_error"] * scale
        ax.errorbar(centres, values, errors, color=colour, marker=marker, ms=4, label=label)
    ax.update_datalim([(0, 0)])
    legend(ax, loc="lower left")
    return ax


def _scale(size_label: str | None) -> float:
    return WEIGHT_SCALE if size_label is None else 1
