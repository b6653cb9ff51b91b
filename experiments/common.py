"""What the experiment scripts share: arguments, resumable runs, figures and scores."""

import argparse
import json
import sys
from dataclasses import asdict
from pathlib import Path

from brian2 import second
from scorecard import Row, markdown_table

import brian_spines as bs

SEED = 1
QUICK_NOTICE = "Quick look: too short to be compared with the paper"


class Experiment:
    """One script's command line and output. `description` is the script's docstring."""

    def __init__(self, name: str, description: str, parser: argparse.ArgumentParser | None = None):
        parser = parser or argparse.ArgumentParser()
        parser.description = description
        parser.add_argument(
            "--quick", action="store_true", help="a short look, kept apart in OUT/quick"
        )
        parser.add_argument(
            "--out", type=Path, default=Path("runs"), help="folder of the runs (default: runs)"
        )
        parser.add_argument(
            "--figures", type=Path, help="folder of the PNGs (default: OUT/figures)"
        )
        self.arguments = parser.parse_args()
        self.name = name
        self.title = description.splitlines()[0].rstrip(".")
        self.quick = self.arguments.quick
        self.out = self.arguments.out / "quick" if self.quick else self.arguments.out
        self.figures = self.arguments.figures or self.out / "figures"
        sys.excepthook = _one_line_errors

    def pick(self, full, quick):
        """`quick` with --quick, else `full`."""
        return quick if self.quick else full

    def simulate(self, name, model, duration, seed=SEED, **options):
        """`bs.simulate` into OUT/name, or what is left to do of the run that is there."""
        if self._started(name):
            return self._resume(name, duration, model=model, seed=seed, **options)
        print(f"Starting {self.out / name}", file=sys.stderr)
        return bs.simulate(model, duration, seed=seed, out=self.out / name, **options)

    def branch(self, name, parent, duration, at=None, seed=SEED, **options):
        """`bs.branch` into OUT/name, or what is left to do of the run that is there."""
        if self._started(name):
            start = parent.end * second if at is None else at
            return self._resume(name, start + duration, seed=seed, **options)
        print(f"Starting {self.out / name}", file=sys.stderr)
        return bs.branch(parent, duration, at=at, seed=seed, out=self.out / name, **options)

    def save(self, figure, name):
        path = self.figures / f"{name}.png"
        if self.quick:
            figure.suptitle(QUICK_NOTICE)
        bs.plotting.save(figure, path)
        print(f"Wrote {path}")

    def score(self, method: str, rows: list[Row]):
        """Keep `rows` for scorecard.py. `method` gives the lengths and seeds, in a sentence."""
        path = self.out / "scores" / f"{self.name}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        if self.quick:
            method = f"**{QUICK_NOTICE}.** Without `--quick`: {method}"
        card = {"title": self.title, "method": method, "rows": [asdict(row) for row in rows]}
        path.write_text(json.dumps(card, indent=1), encoding="utf-8")
        print(f"{QUICK_NOTICE}." if self.quick else markdown_table(rows))

    def _started(self, name):
        try:
            return bool(bs.load(self.out / name))
        except bs.SpinesError:  # If something else is there, starting a run will refuse it.
            return False

    def _resume(self, name, end, **asked):
        run = bs.load(self.out / name)
        asked["events"] = tuple(asked.get("events", ()))
        asked["recording"] = asked.get("record")
        found = {
            "model": run.model,
            "seed": run.seed,
            "events": tuple(run.events),
            "recording": run.recording,
        }
        for what in found:
            if asked.get(what) is not None and asked[what] != found[what]:
                raise bs.SpinesError(
                    f"{run.path} holds a run that differs in its {what}. "
                    "Move it away, or choose another --out."
                )
        return bs.resume(run.path, duration=end if float(end) > run.target else None)


def _one_line_errors(kind, error, traceback):
    if issubclass(kind, bs.SpinesError):
        print(f"error: {error}", file=sys.stderr)
    elif issubclass(kind, KeyboardInterrupt):
        print("Interrupted. The same command resumes.", file=sys.stderr)
    else:
        sys.__excepthook__(kind, error, traceback)
