"""An inequality over any hashable variables, and how it is written."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field


def symbol(key: Hashable) -> str:
    """`3` is ``x[3]``, `(1, 2)` is ``x[1,2]``, and `("take", 4)` is ``take[4]``."""
    if isinstance(key, str):
        return key
    parts = key if isinstance(key, tuple) else (key,)
    if len(parts) > 1 and isinstance(parts[0], str) and not isinstance(parts[1], str):
        return f"{parts[0]}[{','.join(map(str, parts[1:]))}]"
    return f"x[{','.join(map(str, parts))}]"


@dataclass(frozen=True, repr=False)
class Inequality:
    """``sum(coefficients[v] * v) <= rhs``, in coprime integers; among equations, with ``=``.

    >>> print(Inequality({0: 2, (1, 2): -1, ("take", 4): 1}, 3), Inequality({"y": -1}, 0), sep="; ")
    2 x[0] - x[1,2] + take[4] <= 3; y >= 0
    """

    coefficients: dict[Hashable, int]
    rhs: int
    is_equation: bool = field(default=False, compare=False)

    def __hash__(self) -> int:
        return hash((frozenset(self.coefficients.items()), self.rhs))

    def __str__(self) -> str:
        terms = {key: factor for key, factor in self.coefficients.items() if factor}
        is_turned = not self.is_equation and max(terms.values(), default=0) < 0
        sign, text = -1 if is_turned else 1, ""
        for key, factor in terms.items():
            joint = (" - " if text else "-") if sign * factor < 0 else (" + " if text else "")
            text += joint + ("" if abs(factor) == 1 else f"{abs(factor)} ") + symbol(key)
        relation = "=" if self.is_equation else ">=" if is_turned else "<="
        return f"{text or 0} {relation} {sign * self.rhs}"

    def __repr__(self) -> str:
        return f"<Inequality {self}>"
