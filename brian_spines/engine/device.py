"""Standalone devices that compile as one file, and `spines_standalone` with its lean loop."""

import copy
import re
from pathlib import Path
from typing import Any

from brian2 import Network, Quantity, second
from brian2.core.names import find_name
from brian2.devices.cpp_standalone.device import CPPStandaloneDevice
from brian2.devices.device import all_devices

UNITY_FILE = "unity.cpp"


class RepeatableNames:
    """Numbers code objects within the device, so that equal models give equal sources.

    Brian2 would count the objects of earlier builds that are still in memory.
    """

    code_objects: dict[str, Any]

    def code_object(self, owner: Any, name: str, *args: Any, **kwargs: Any) -> Any:
        name = find_name(name, self.code_objects)
        return super().code_object(owner, name, *args, **kwargs)  # type: ignore[misc]


class UnityDevice(RepeatableNames, CPPStandaloneDevice):
    """Joins the project into one source file, which compiles faster and lets calls inline."""

    def __init__(self, tuned: bool = True) -> None:
        super().__init__()
        self.tuned = tuned
        self.preamble = ""
        self.own_sources: list[str] = []

    def generate_makefile(self, writer: Any, *args: Any, **kwargs: Any) -> None:
        project = Path(writer.project_dir)
        generated = [f"code_objects/{path}" for path in self._code_object_files()]
        common = ["objects.cpp", "network.cpp", "synapses_classes.cpp", "run.cpp"]
        library = sorted(name for name in writer.source_files if name.startswith("brianlib/"))
        parts = [
            self.preamble,
            *((project / name).read_text() for name in common),
            *(f'#include "{name}"' for name in library),
            *(_isolated(project / name) for name in generated),
            *self.own_sources,
            (project / "main.cpp").read_text(),
        ]
        writer.write(UNITY_FILE, "\n".join(parts))
        joined = copy.copy(writer)
        joined.source_files = set(writer.source_files) - {*generated, *common, *library, "main.cpp"}
        super().generate_makefile(joined, *args, **kwargs)

    def _code_object_files(self) -> list[str]:
        return [
            f"{prefix}{name}.cpp"
            for name, code in sorted(self.code_objects.items())
            for prefix in dict.fromkeys(["", *(f"{block}_" for block in code.before_after_blocks)])
        ]


def _isolated(path: Path) -> str:
    """Each code object brings its own copy of Brian2's helpers: give it a namespace."""
    space = f"_support_{path.stem}"
    text = re.sub(r"(SUPPORT CODE /+\s*namespace) \{", rf"\1 {space} {{", path.read_text(), count=1)
    head, opening, tail = text.partition(f"namespace {space} {{")
    usings = f"using namespace brian; using namespace {space};"
    return head + opening + tail.replace("using namespace brian;", usings)


class SpinesDevice(UnityDevice):
    """cpp_standalone with a lean main loop, and event sampling for plain PoissonGroups.

    It keeps Brian2's loop for profiling, and for clocks that share no grid.
    """

    def network_run(
        self,
        net: Network,
        duration: Quantity,
        report: str | None = None,
        report_period: Quantity = 10 * second,
        namespace: dict[str, Any] | None = None,
        profile: bool | None = None,
        level: int = 0,
        **kwargs: Any,
    ) -> None:
        # This module loads whenever Brian2 does, so it leaves the rest of the package for now.
        from .main_loop import MainLoop, clock_ratios

        build_now, self.build_on_run = self.build_on_run, False
        try:
            super().network_run(
                net, duration, report, report_period, namespace, profile, level + 1, **kwargs
            )
        finally:
            self.build_on_run = build_now
        if clock_ratios(net) and not self.enable_profiling and self._maximum_run_time is None:
            name = f"main_loop_{len(self.own_sources)}"
            self.own_sources.append(MainLoop(net, name).source())
            _, lines = next(args for kind, args in self.main_queue[::-1] if kind == "run_network")
            lines[:] = [
                line.replace(f"{net.name}.run(", f"{name}::run({net.name}, ") for line in lines
            ]
        if build_now:
            self.build(direct_call=False, **self.build_options)


all_devices["spines_standalone"] = SpinesDevice()
