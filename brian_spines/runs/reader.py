"""Reads the rows of one table that a query asks for, and no other parts."""

import functools
import operator
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.dataset as ds
from brian2 import Quantity, second

from ..model.fields import Number
from .folder import RunError, RunFolder
from .manifest import Manifest
from .schedule import nearest_step


class TableReader:
    def __init__(self, folder: RunFolder, manifest: Manifest) -> None:
        self.folder, self.manifest = folder, manifest

    @property
    def reached(self) -> int:
        saved = self.folder.checkpoint_steps()
        if not saved:
            raise RunError(f"{self.folder.path} has no results yet. Wait for it, or resume it.")
        return saved[-1]

    def step(self, name: str, time: Quantity | None, default: int) -> int:
        if time is None:
            return default
        return nearest_step(Number(unit=second).check(name, time), self.manifest.model)

    def read(
        self,
        table: str,
        start: Quantity | None = None,
        stop: Quantity | None = None,
        times: Quantity | None = None,
        among: Mapping[str, Any] | None = None,
    ) -> pa.Table:
        """Rows from `start` to `stop`, both included, whose columns are `among` the given values."""
        reached, seconds = self.reached, self.manifest.seconds
        first, last = self.step("start", start, 0), self.step("stop", stop, reached)
        tests = [ds.field("t") >= seconds(first), ds.field("t") <= seconds(last)]
        known = [part for part in self.folder.parts(table) if part[1] <= reached]
        parts = [(a, b) for a, b in known if a <= last and b >= first]
        if times is not None:
            checked = np.atleast_1d(Number(unit=second, many=True).check("times", times))
            steps = np.rint(np.asarray(checked) / float(self.manifest.model.dt))
            parts = [(a, b) for a, b in parts if np.any((steps >= a) & (steps <= b))]
            tests.append(ds.field("t").isin(seconds(steps)))
        for column, values in (among or {}).items():
            if values is not None:
                tests.append(
                    ds.field(column).isin(pa.array(values)) if len(values) else ds.scalar(False)
                )
        if not known:
            raise RunError(f"The table {self.folder.path / table} is missing.")
        # The first part names the columns, even if no row is wanted.
        paths = [self.folder.part(table, *part) for part in dict.fromkeys([known[0], *parts])]
        test = functools.reduce(operator.and_, tests)
        return pa.concat_tables(self.read_file(path, test) for path in paths)

    @staticmethod
    def read_file(path: Path, test: ds.Expression | None = None) -> pa.Table:
        try:
            return ds.dataset(str(path), format="parquet").to_table(filter=test)
        except (OSError, pa.ArrowInvalid) as error:
            raise RunError(f"{path} is missing or damaged: {error}") from None
