"""Dynamic programs on hypergraphs, and the polyhedra that they define.

>>> import hyperdp
>>> best = hyperdp.solve_lexmat([[4, -1], [2, 3], [-5, 1]], bound=2)
>>> best.objective, best.matrix.tolist()
(-10, [[0, 2], [1, 0], [2, 0]])

`compile` turns a recurrence of your own into a `Model`. Long calls release the GIL and stop on
Ctrl-C. Models and results can be pickled.
"""

from ._functions import (
    check_file,
    compile,
    lexmat,
    limits,
    load,
    orbitope,
    solve_lexmat,
    solve_orbitope,
)
from ._model import Arc, Model
from ._native import VERSION, CycleError, LimitError
from ._results import (
    Check,
    Formulation,
    Hull,
    Inequality,
    Separation,
    Solution,
    Step,
    Verdict,
    Violation,
)

__version__ = VERSION
__all__ = [
    "Arc",
    "Check",
    "CycleError",
    "Formulation",
    "Hull",
    "Inequality",
    "LimitError",
    "Model",
    "Separation",
    "Solution",
    "Step",
    "Verdict",
    "Violation",
    "check_file",
    "compile",
    "lexmat",
    "limits",
    "load",
    "orbitope",
    "solve_lexmat",
    "solve_orbitope",
]

# Pickles then name the public path, and still load if the private modules are rearranged.
for _name in __all__:
    globals()[_name].__module__ = __name__
