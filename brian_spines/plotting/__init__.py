"""Frames in, Matplotlib axes out; and the report."""

from .distributions import (
    change_by_size,
    contact_histogram,
    size_changes,
    weight_by_contact_number,
    weight_histogram,
)
from .report import write_report
from .style import panels, save
from .survival import (
    connection_lifetimes,
    survival_by_contact_number,
    survival_curve,
    surviving_connections,
)
from .theory import contact_paths, drift_plane, fixed_point_weights, two_contact_plane
from .traces import contact_weights, stdp_window, time_course, turnover

__all__ = [
    "change_by_size",
    "connection_lifetimes",
    "contact_histogram",
    "contact_weights",
    "panels",
    "save",
    "size_changes",
    "stdp_window",
    "survival_by_contact_number",
    "survival_curve",
    "surviving_connections",
    "time_course",
    "turnover",
    "weight_by_contact_number",
    "weight_histogram",
    "write_report",
]
__all__ += ["contact_paths", "drift_plane", "fixed_point_weights", "two_contact_plane"]
