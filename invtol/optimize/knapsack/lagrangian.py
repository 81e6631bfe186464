"""A discrete program as tables of decision by option, with its linear relaxation and Lagrangian bound."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from invtol.expressions.arrays import Floats, Ints
from invtol.optimize.program import Point, Program

_SMOOTHING = (0.03, 0.003, 0.0005)  # as shares of a decision's typical spread of prices
_LBFGS_OPTIONS = {"maxiter": 60, "ftol": 1e-8}
_LARGEST_MULTIPLIER = 1e7
_ROUND_OFF = 1e-13
_FIXED_ROOM = 1e-9


class OptionTables:
    """A design is `picks`: an option's number for each decision.

    `linear` and `squared` have a line for each pair of a `row` and a `decision` that affects it.
    """

    def __init__(self, program: Program) -> None:
        variables, rows = program.variables, program.constraints
        self.program, self.count = program, variables.decision_count
        option = np.arange(len(variables)) - variables.starts[variables.decision]
        self.width = int(option.max()) + 1
        self.costs = np.full((self.count, self.width), np.inf)
        self.costs[variables.decision, option] = variables.costs(variables.low)
        self.exists = np.arange(self.width) < np.bincount(variables.decision)[:, None]
        self.real = np.isfinite(self.costs)
        self.dearest = np.where(self.real, self.costs, -np.inf).max(axis=1)
        linear, squared = rows.linear.tocoo(), rows.squared.tocoo()
        keys = [each.row.astype(np.int64) * self.count + variables.decision[each.col] for each in (linear, squared)]
        pairs, line = np.unique(np.concatenate(keys), return_inverse=True)
        self.row, self.decision = np.divmod(pairs, self.count)
        self.linear, self.squared = np.zeros((2, len(pairs), self.width))
        self.linear[line[: linear.nnz], option[linear.col]] = linear.data * variables.low[linear.col]
        self.squared[line[linear.nnz :], option[squared.col]] = squared.data * variables.low[squared.col] ** 2
        self.limit = rows.bound + rows.allowance
        self.by_decision = sparse.csr_array(
            (np.ones(len(pairs)), (self.decision, np.arange(len(pairs)))), (self.count, len(pairs))
        )

    def point(self, picks: Ints) -> Point:
        columns = self.program.variables.starts + picks
        return Point(columns, self.program.variables.low[columns])

    def one_hot(self, designs: Ints) -> sparse.csr_array:
        """The y of many designs, one to a row."""
        variables = self.program.variables
        columns, starts = (designs + variables.starts).ravel(), np.arange(len(designs) + 1) * self.count
        return sparse.csr_array((variables.low[columns], columns, starts), (len(designs), len(variables)))

    def cost(self, picks: Ints) -> float:
        return float(self.costs[np.arange(self.count), picks].sum())

    def per_row(self, values: Floats) -> Floats:
        """Sums a value for each line over each row."""
        return np.bincount(self.row, values, len(self.limit))

    def taken(self, table: Floats, picks: Ints) -> Floats:
        """Each line's entry for the option picked."""
        return table[np.arange(len(table)), picks[self.decision]]

    def twin_marks(self) -> Ints:
        """A random whole number for each option, whose sums are equal for designs that only swap like parts."""
        random = np.random.default_rng(0)
        weights = random.random((2, len(self.limit)))[:, self.row, None]
        effects = self.by_decision @ (self.linear * weights[0] + self.squared * weights[1])
        traits = effects + 1j * np.where(self.real, self.costs, 0)
        kinds = np.unique(traits, return_inverse=True)[1].reshape(traits.shape)
        return random.integers(2**52, size=traits.size)[kinds]

    def relaxation(self, near: Ints | None = None) -> Relaxation:
        """Linear rows that every feasible design keeps. They are exact unless a mean moves under a square root.

        With w the room that a row's linear part leaves, the row says variance ≤ w², and w² lies below its chord.
        Near a given design the square root's tangent is added too.
        """
        fixed = self.program.constraints.fixed
        most = self.limit - self._least(self.linear)
        least = np.maximum(self.limit + self._least(-self.linear), np.sqrt(fixed + self._least(self.squared)))
        least = np.minimum(least, most)
        curved = (self.per_row(self.squared.sum(axis=1)) > 0) & (least > 0)
        slope = np.where(curved, 1 / np.where(curved, least + most, 1), 0)
        matrix = self._matrix(self.linear + slope[self.row, None] * self.squared)
        bound = self.limit - np.where(curved, slope * (fixed + least * most), np.sqrt(fixed))
        origin = np.arange(len(bound))
        if near is not None and len(loose := np.flatnonzero(curved & (most - least > _FIXED_ROOM))):
            here = self.taken(self.squared, near)
            root = np.sqrt(np.maximum(fixed + self.per_row(here), 1e-300))
            tangent = self._matrix(self.linear + np.sqrt(self.squared * here[:, None]) / root[self.row, None])
            matrix, origin = sparse.vstack([matrix, tangent[loose]], "csr"), np.append(origin, loose)
            bound = np.append(bound, (self.limit - fixed / root)[loose])
        return Relaxation(self.costs, matrix, bound + _ROUND_OFF, origin)

    def _least(self, table: Floats) -> Floats:
        return self.per_row(np.where(self.real[self.decision], table, np.inf).min(axis=1))

    def _matrix(self, table: Floats) -> sparse.csr_array:
        columns = (self.decision[:, None] * self.width + np.arange(self.width)).ravel()
        return sparse.csr_array(
            (table.ravel(), (np.repeat(self.row, self.width), columns)), (len(self.limit), self.costs.size)
        )


@dataclass(frozen=True)
class Relaxation:
    """matrix × (the picks, one-hot and flattened) ≤ bound. `origin` is the program's row that each came from."""

    costs: Floats
    matrix: sparse.csr_array
    bound: Floats
    origin: Ints

    def reduced_costs(self, multipliers: Floats) -> Floats:
        """Each option's cost, plus the price of the budgets that it uses."""
        return self.costs + (multipliers @ self.matrix).reshape(self.costs.shape)

    def lower_bound(self, multipliers: Floats) -> float:
        """The Lagrangian bound, which is true for any multipliers from 0 up."""
        return float(self.reduced_costs(multipliers).min(axis=1).sum() - multipliers @ self.bound)

    def multipliers(self) -> Floats:
        """Multipliers that nearly maximise the bound, found on a dual that is smoothed less and less."""
        dearest = np.where(np.isfinite(self.costs), self.costs, -np.inf).max(axis=1)
        money = float((dearest - self.costs.min(axis=1)).mean())
        if not money or not len(self.bound):
            return np.zeros(len(self.bound))
        transposed, costs = self.matrix.T.tocsr(), self.costs.T.copy() / money

        def negative_dual(multipliers: Floats, smoothing: float) -> tuple[float, Floats]:
            reduced = costs + (transposed @ multipliers).reshape(self.costs.shape).T
            least = reduced.min(axis=0)
            shares = np.exp(np.maximum((least - reduced) / smoothing, -40))
            total = shares.sum(axis=0)
            value = float((least - smoothing * np.log(total)).sum() - multipliers @ self.bound)
            return -value, self.bound - self.matrix @ (shares / total).T.ravel()

        found, bounds = np.ones(len(self.bound)), [(0, _LARGEST_MULTIPLIER)] * len(self.bound)
        for smoothing in _SMOOTHING:
            found = minimize(negative_dual, found, (smoothing,), jac=True, bounds=bounds, options=_LBFGS_OPTIONS).x
        return found * money
