"""Keeps the import paths working that users' copies of the released scripts use."""

import importlib
import sys
from collections.abc import Iterator
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType

# From old to new, within this package. A key is a module, or `module:name` for a name that has changed or moved away.
MOVED = {
    "robot.generate": "generator.generate",
    "robot.model": "dynamics.model",
    "robot.settings": "description.settings",
    "runs.log": "logs.log",
    "runs.metrics": "simulation.metrics",
    "runs.paper_plots": "pictures.paper_plots",
    "runs.scenario": "scenarios.scenario",
    "runs.simulation": "simulation.simulation",
    "runs.study.attraction": "studies.attraction",
    "runs.study.cases": "studies.cases",
    "runs.study.identify": "studies.identify",
    "runs.study.identify_plot": "pictures.identify_plot",
    "runs.study.linear": "studies.linear",
    "runs.study.linear_plot": "pictures.linear_plot",
    "runs.study.modes": "studies.modes",
    "runs.study.robot_file": "studies.robot_file",
    "runs.study.stability": "studies.stability",
    "runs.study.stability:judge": "studies.stability:stability_at",
    "runs.study.stability:judge_anywhere": "studies.stability:stability_on_map",
    "runs.study.stability:named": "studies.stability:margin_figures",
    "runs.study.stability_plot": "pictures.stability_plot",
    "runs.study.sweep": "studies.sweep",
    "runs.study.sweep_plot": "pictures.sweep_plot",
    "runs.trials": "studies.trials",
    "runs.trials:in_parallel": "studies.processes:in_parallel",
}
_PREFIX = "ascento_drake."
_EMPTY_PACKAGES = ("runs", "runs.study")
_BENCHMARKS = "runs.speed"  # Now the folder analysis/speed, which is not in the wheel.


class _Importer:
    """An old path gives the new module itself, so that its classes exist once and pickle under their new names."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if not name.startswith(_PREFIX):
            return None
        old = name.removeprefix(_PREFIX)
        if old in MOVED:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        if old not in (*_EMPTY_PACKAGES, _BENCHMARKS):
            return None
        package = ModuleSpec(name, None, is_package=True)
        package.submodule_search_locations = [str(_benchmark_folder())] if old == _BENCHMARKS else []
        return package

    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes an empty one, which `exec_module` replaces."""

    def exec_module(self, placeholder: ModuleType) -> None:
        old = placeholder.__name__.removeprefix(_PREFIX)
        module = sys.modules[placeholder.__name__] = importlib.import_module(_PREFIX + MOVED[old])
        for key, place in MOVED.items():
            if key.startswith(f"{old}:"):
                home, _, name = place.partition(":")
                setattr(module, key.partition(":")[2], getattr(importlib.import_module(_PREFIX + home), name))


def _checkouts() -> Iterator[Path]:
    """The folder that the package runs from, the one that pip installed it from, and the working directory."""
    import json
    from importlib.metadata import distributions
    from urllib.parse import unquote, urlsplit

    yield (site := Path(__file__).parents[1])
    for distribution in distributions(name="ascento-drake", path=[str(site)]):
        origin = urlsplit(json.loads(distribution.read_text("direct_url.json") or "{}").get("url", ""))
        if origin.scheme == "file":
            yield Path(unquote(origin.path))
    yield Path.cwd()


def _benchmark_folder() -> Path:
    for checkout in _checkouts():
        if (checkout / "analysis" / "speed" / "ticks.py").is_file():
            return checkout / "analysis" / "speed"
    raise ModuleNotFoundError(
        f"{_PREFIX}{_BENCHMARKS} is the folder analysis/speed of a checkout, and is not installed with the package. "
        "Clone ascento-drake, and run this script with the clone as the working directory."
    )


def install() -> None:
    """Goes first, since the `__pycache__` folders that git leaves at the old paths would pass for packages."""
    sys.meta_path.insert(0, _Importer())
