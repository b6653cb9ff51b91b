"""Imports one module as soon as another has been imported, without importing that one early."""

import importlib
import importlib.abc
import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


class _Follower(importlib.abc.MetaPathFinder):
    def __init__(self, leader: str, follower: str) -> None:
        self.leader, self.follower = leader, follower
        self.searching = False

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name != self.leader or self.searching:
            return None
        self.searching = True
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self.searching = False
        if spec is None or spec.loader is None:
            return None
        execute = spec.loader.exec_module

        def execute_both(module: ModuleType) -> None:
            execute(module)
            # The follower may be what is importing the leader right now.
            if self.follower not in sys.modules:
                importlib.import_module(self.follower)

        spec.loader.exec_module = execute_both  # type: ignore[method-assign]
        return spec


def import_with(leader: str, follower: str) -> None:
    if leader in sys.modules:
        importlib.import_module(follower)
    else:
        sys.meta_path.insert(0, _Follower(leader, follower))
