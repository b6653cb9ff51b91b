"""Frames in, Matplotlib axes out; and the report."""

from .style import panels, save

__all__ = ["panels", "save"]
