"""Times one sweep on one Dask worker and on two. Needs two idle cores and the sweep extra."""

import argparse
import tempfile
import time

import brian_spines as bs
from brian_spines.runs.simulation import compile_model
from brian_spines.runs.sweep_cluster import connected


def timed_sweep(model, days, runs, workers):
    """The frame, the seconds until the workers have built the model, and those of the sweep."""
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        with connected(None, workers) as client:
            options = {"client": client, "progress": False}
            bs.sweep(model, bs.minute, seeds=workers, out=f"{out}/warm-up", **options)
            ready = time.perf_counter()
            frame = bs.sweep(model, days * bs.day, seeds=runs, out=f"{out}/timed", **options)
            return frame.drop(columns="path"), ready - began, time.perf_counter() - ready


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=6, help="runs of the single neuron (6)")
    parser.add_argument("--days", type=float, default=3, help="simulated days per run (3)")
    arguments = parser.parse_args()
    model = bs.SingleNeuron()
    compile_model(model)

    print(f"Sweep of {arguments.runs} single-neuron runs of {arguments.days:g} days")
    results = []
    for workers in (1, 2):
        frame, start_up, sweep = timed_sweep(model, arguments.days, arguments.runs, workers)
        print(f"workers: {workers}   start-up: {start_up:5.1f} s   sweep: {sweep:5.1f} s")
        results.append((frame, sweep, start_up + sweep))
    (one, sweep_one, total_one), (two, sweep_two, total_two) = results
    if not (one["status"] == "finished").all() or not one.equals(two):
        raise SystemExit("The sweeps failed or differ, so their times do not compare.")
    print(
        f"Two workers are {sweep_one / sweep_two:.2f} times as fast as one, "
        f"and {total_one / total_two:.2f} times with start-up."
    )


if __name__ == "__main__":
    main()
