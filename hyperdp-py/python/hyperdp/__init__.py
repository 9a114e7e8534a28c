"""Dynamic programs on hypergraphs, and the polyhedra that they define.

>>> import hyperdp
>>> best = hyperdp.solve_lexmat([[4, -1], [2, 3], [-5, 1]], bound=2)
>>> best.objective, best.matrix.tolist()
(-10, [[0, 2], [1, 0], [2, 0]])

`compile` turns a recurrence of your own into a `Model`. Long calls release the GIL and stop on
Ctrl-C. Models and results can be pickled.
"""

from ._arrays import from_arrays
from ._bits import Bits
from ._blocks import Block, compile_linked, export_linked, load_blocks, solve_linked
from ._builtin import (
    lexmat,
    orbitope,
    solve_lexmat,
    solve_orbitope,
    tighten_lexmat,
    tighten_orbitope,
)
from ._geometry import against, check, check_file, classes, hull, unimodular
from ._inequality import Inequality
from ._limits import limits
from ._model import Model, load
from ._native import VERSION, Arc, CycleError, LimitError
from ._priced import Recurrence
from ._recurrence import Search, compile, search
from ._results import (
    ArcArrays,
    Check,
    Classes,
    Comparison,
    Expectations,
    Flaw,
    Formulation,
    Hull,
    Optima,
    Progress,
    Separation,
    Solution,
    Step,
    Unimodularity,
    Verdict,
    Violation,
)
from ._rows import from_rows, solve_rows
from ._system import File, Points, System

__version__ = VERSION
__all__ = [
    "Arc",
    "ArcArrays",
    "Bits",
    "Block",
    "Check",
    "Classes",
    "Comparison",
    "CycleError",
    "Expectations",
    "File",
    "Flaw",
    "Formulation",
    "Hull",
    "Inequality",
    "LimitError",
    "Model",
    "Optima",
    "Points",
    "Progress",
    "Recurrence",
    "Search",
    "Separation",
    "Solution",
    "Step",
    "System",
    "Unimodularity",
    "Verdict",
    "Violation",
    "against",
    "check",
    "check_file",
    "classes",
    "compile",
    "compile_linked",
    "export_linked",
    "from_arrays",
    "from_rows",
    "hull",
    "lexmat",
    "limits",
    "load",
    "load_blocks",
    "orbitope",
    "search",
    "solve_lexmat",
    "solve_linked",
    "solve_orbitope",
    "solve_rows",
    "tighten_lexmat",
    "tighten_orbitope",
    "unimodular",
]

# Pickles then name the public path, and still load if the private modules are rearranged.
for _name in __all__:
    globals()[_name].__module__ = __name__
