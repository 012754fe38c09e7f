"""Patchplane from Python. docs/library.md describes all that is public, which is what `__all__` lists.

>>> import patchplane
>>> study = patchplane.load("leslie-gower", b1=3, b2=3, c12=0.9, c21=1.1, v1=0.9, v2=0.9)
>>> study.replace(v2=0.2).outcome
['coexistence']
"""

from importlib import import_module
from typing import TYPE_CHECKING

from patchplane import shadowing

if TYPE_CHECKING:
    from core import InputError
    from patchplane.bifurcations import Codim2, Continuation, Curve, Curves, SolutionBranch, SpecialPoint
    from patchplane.chances import Chance, ChanceMap
    from patchplane.fits import Fit
    from patchplane.results import (
        Attractor,
        Basins,
        Bifurcation,
        Branch,
        Diagram,
        Equilibria,
        Equilibrium,
        Manifold,
        Nullcline,
        Orbit,
        Reading,
        Results,
        Sweep,
        UnstableCycle,
    )
    from patchplane.sources import examples
    from patchplane.study import Study, load
    from patchplane.tables import Table

    __version__: str
else:
    # Imported when first wanted, so that the command and the server can first put their own modules ahead.
    def __getattr__(name: str) -> object:
        if name == "__version__":
            # Kept, since Dash asks for it with every control that it builds.
            return globals().setdefault(name, import_module("importlib.metadata").version("patchplane"))
        if name not in __all__:
            raise AttributeError(f"module 'patchplane' has no attribute {name!r}")
        shadowing.refuse_namesakes()
        return getattr(import_module(_HOMES.get(name, "patchplane.results")), name)


_HOMES = {
    "Chance": "patchplane.chances",
    "ChanceMap": "patchplane.chances",
    "Fit": "patchplane.fits",
    "InputError": "core",
    "Study": "patchplane.study",
    "Table": "patchplane.tables",
    "examples": "patchplane.sources",
    "load": "patchplane.study",
} | dict.fromkeys(
    ("Codim2", "Continuation", "Curve", "Curves", "SolutionBranch", "SpecialPoint"), "patchplane.bifurcations"
)
__all__ = [
    "Attractor",
    "Basins",
    "Bifurcation",
    "Branch",
    "Chance",
    "ChanceMap",
    "Codim2",
    "Continuation",
    "Curve",
    "Curves",
    "Diagram",
    "Equilibria",
    "Equilibrium",
    "Fit",
    "InputError",
    "Manifold",
    "Nullcline",
    "Orbit",
    "Reading",
    "Results",
    "SolutionBranch",
    "SpecialPoint",
    "Study",
    "Sweep",
    "Table",
    "UnstableCycle",
    "examples",
    "load",
]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
