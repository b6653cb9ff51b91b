"""Devices, tuned code objects and their templates."""
