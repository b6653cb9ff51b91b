"""Comparisons of run folders, for the tests of runs and of the command line."""

import time

import pandas as pd

import brian_spines as bs

FRAMES = ("connections", "totals", "turnover", "spikes", "rates", "lesioned", "potential_contacts")


def frames(run):
    names = [*FRAMES]
    names += ["weights"] * (run.path / "weights").exists()
    names += ["states"] * (run.path / "states").exists()
    return {name: getattr(run, name)() for name in names}


def assert_same_frames(one, other):
    ours, theirs = frames(one), frames(other)
    assert ours.keys() == theirs.keys()
    for name, frame in ours.items():
        pd.testing.assert_frame_equal(frame, theirs[name], check_exact=True, obj=name)


def contents(folder):
    """Every file's bytes, to show that nothing was changed."""
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != ".lock")
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def checkpoints(folder):
    return sorted((folder / "checkpoints").glob("[0-9]*.npz"))


def newest_step(folder):
    return max((int(path.stem) for path in checkpoints(folder)), default=-1)


def wait_until(condition, pause=0.002):
    """The limit only keeps a broken test from hanging."""
    give_up = time.monotonic() + 600
    while not (answer := condition()):
        assert time.monotonic() < give_up
        time.sleep(pause)
    return answer


def simulate(duration, *events, model=None, seed=1, **options):
    model = model or bs.SingleNeuron()
    return bs.simulate(model, duration, events, seed=seed, progress=False, **options)
