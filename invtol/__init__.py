"""Inverse tolerance design: say what must hold, and get the cheapest drawing callouts that do.

The names in `__all__` and the functions in `invtol.models` are the public API. They load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from invtol._version import __version__

if TYPE_CHECKING:
    from invtol import models
    from invtol.api import check, frontier, layout, load, simulate, solve
    from invtol.capabilities import capability
    from invtol.errors import InputError
    from invtol.handover import from_pyomo, to_problem, to_pyomo, to_scipy
    from invtol.kinds.chain.schema import ChainStudy
    from invtol.kinds.doser.schema import DoserStudy
    from invtol.kinds.filler.schema import FillerStudy
    from invtol.kinds.fit import fit
    from invtol.kinds.shim.schema import ShimStudy
    from invtol.kinds.stack.schema import StackStudy
    from invtol.kinds.study import Study
    from invtol.kinds.valve.schema import ValveStudy
    from invtol.problem.constraints import Requirement
    from invtol.problem.decisions import Choice, Range
    from invtol.problem.default_cost import default_cost
    from invtol.problem.problem import Problem
    from invtol.reading.saved_results import load_result
    from invtol.results.capability import Capability
    from invtol.results.comparison import Comparison
    from invtol.results.diff import Diff
    from invtol.results.frontier import Frontier
    from invtol.results.recommendation import Recommendation
    from invtol.results.sweep import Sweep
    from invtol.results.thresholds import Thresholds
    from invtol.revisions import diff
    from invtol.scans import thresholds
    from invtol.standards.iso286 import limits
    from invtol.sweeps import sweep
    from invtol.variants import compare
    from invtol.writeback import write_back

# The studies of the kinds are found through their registry.
_HOMES = {
    "api": "check frontier layout load simulate solve",
    "capabilities": "capability",
    "handover": "from_pyomo to_problem to_pyomo to_scipy",
    "errors": "InputError",
    "kinds.fit": "fit",
    "kinds.study": "Study",
    "problem.default_cost": "default_cost",
    "problem.decisions": "Choice Range",
    "reading.saved_results": "load_result",
    "problem.constraints": "Requirement",
    "problem.problem": "Problem",
    "results.capability": "Capability",
    "results.comparison": "Comparison",
    "results.diff": "Diff",
    "revisions": "diff",
    "results.frontier": "Frontier",
    "results.recommendation": "Recommendation",
    "results.sweep": "Sweep",
    "standards.iso286": "limits",
    "results.thresholds": "Thresholds",
    "scans": "thresholds",
    "sweeps": "sweep",
    "variants": "compare",
    "writeback": "write_back",
}

__all__ = [
    "Capability",
    "ChainStudy",
    "Choice",
    "Comparison",
    "Diff",
    "DoserStudy",
    "FillerStudy",
    "Frontier",
    "InputError",
    "Problem",
    "Range",
    "Recommendation",
    "Requirement",
    "ShimStudy",
    "StackStudy",
    "Study",
    "Sweep",
    "Thresholds",
    "ValveStudy",
    "__version__",
    "capability",
    "check",
    "compare",
    "default_cost",
    "diff",
    "fit",
    "from_pyomo",
    "frontier",
    "layout",
    "limits",
    "load",
    "load_result",
    "models",
    "simulate",
    "solve",
    "sweep",
    "thresholds",
    "to_problem",
    "to_pyomo",
    "to_scipy",
    "write_back",
]  # fmt: skip


def _lazy(name: str) -> Any:
    if name == "models":
        return import_module("invtol.models")
    for home, names in _HOMES.items():
        if name in names.split():
            globals()[name] = getattr(import_module(f"invtol.{home}"), name)
            return globals()[name]
    if name.endswith("Study"):
        kinds = import_module("invtol.kinds")
        for kind in kinds.KINDS:
            if name == f"{kind.title()}Study":
                return kinds.study_class(kind)
    raise AttributeError(f"module 'invtol' has no attribute {name!r}")


if not TYPE_CHECKING:  # a type checker would take any misspelt name for a lazy one
    __getattr__ = _lazy


def __dir__() -> list[str]:
    return __all__
