"""Statistics: frames in, frames out."""

from .distributions import (
    contact_histogram,
    stationarity,
    time_course,
    weight_by_contact_number,
    weight_histogram,
)
from .imaging import virtual_imaging
from .lifetimes import (
    connection_lifetimes,
    contact_lifetimes,
    event_turnover,
    survival_at,
    survival_curve,
    surviving_connections,
)
from .spine_files import read_spines
from .spines import (
    change_by_size,
    imaged_turnover,
    new_persistent,
    size_changes,
    spine_lifetimes,
    spine_summary,
    survival_by_contact_number,
)
from .stdp import stdp_window

__all__ = [
    "change_by_size",
    "connection_lifetimes",
    "contact_histogram",
    "contact_lifetimes",
    "event_turnover",
    "imaged_turnover",
    "new_persistent",
    "read_spines",
    "size_changes",
    "spine_lifetimes",
    "spine_summary",
    "stationarity",
    "stdp_window",
    "survival_at",
    "survival_by_contact_number",
    "survival_curve",
    "surviving_connections",
    "time_course",
    "virtual_imaging",
    "weight_by_contact_number",
    "weight_histogram",
]
