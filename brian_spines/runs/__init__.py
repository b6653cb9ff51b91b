"""Protocols, segments and checkpoints, the run folder, frames and sweeps."""
