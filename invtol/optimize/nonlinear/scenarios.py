"""The inequalities that a search has gathered so far."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
from scipy import sparse

from invtol.analysis.inequalities import StackInequalities
from invtol.expressions.arrays import Floats
from invtol.expressions.functions import Formula, Linear
from invtol.optimize.program import NO_REQUIREMENT, Point
from invtol.optimize.standard_form import StandardForm
from invtol.problem.rows import Inequality

_MOST = 100
_WORTH_ADDING = 1.5


class Scenarios:
    """Formulas in y that every good design keeps at or below 0.

    A worst case has endlessly many, so they are added as designs are found to break them (Blankenship and Falk,
    Journal of Optimization Theory and Applications 19, 1976).
    """

    def __init__(self, form: StandardForm) -> None:
        self._form, self._known = form, dict[tuple[int, Hashable], Inequality]()

    @property
    def inequalities(self) -> list[Inequality]:
        return list(self._known.values())

    @property
    def sources(self) -> set[int]:
        """The requirements that have any."""
        return {source for source, _ in self._known}

    def learn(self, point: Point, *, only_broken: bool = True) -> bool:
        """Adds those that decide a point, or only those that it breaks more than any so far. Says if any was new."""
        form, design, count = self._form, self._form.design(point), len(self._known)
        y = point.dense(len(form.variables))
        for index in form.inexact if count < _MOST else ():
            seen = [float(each.excess(y)) for (source, _), each in self._known.items() if source == index]
            enough = _WORTH_ADDING * np.nanmax([0, *seen]) if only_broken else -np.inf
            bounds = form.problem.constraints[index].bounds
            for key, each in form.models[index].inequalities(form.columns, bounds, design, len(y)).items():
                if each.excess(y) > enough:
                    self._known.setdefault((index, key), each)
        return len(self._known) > count

    def learn_losses(self) -> None:
        """Adds those that tie the columns of each curved loss to its σ and its mean."""
        form = self._form
        for each in form.curved_losses:
            model = each.loss.model
            if isinstance(model.stack.function, Formula | Linear) and not model.conditions:
                columns = (each.sigma_column, each.miss_column)
                own = StackInequalities(model.stack, model.effects(form.columns), len(form.variables), columns)
                found = own.of_loss(each.loss.target)
                self._known |= {(NO_REQUIREMENT, (each.sigma_column, key)): formula for key, formula in found.items()}

    def values(self, y: Floats | sparse.sparray) -> Floats:
        """Each formula's value for designs given one to a column of y; NaN where it has none."""
        return np.array([each.excess(y) for each in self._known.values()]).reshape(-1, y.shape[1])
