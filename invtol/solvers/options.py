"""A discrete program as tables of decision by option, with its linear relaxation and Lagrangian bound."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from invtol.solvers.program import Point, Program
from invtol.variation.arrays import Floats, Ints


class OptionTables:
    """A design is `picks`: an option's number for each decision. A `pair` is a decision in a row that it affects."""

    def __init__(self, program: Program) -> None:
        menu, rows = program.menu, program.rows
        self.program, self.count = program, menu.decisions
        slot = np.arange(len(menu.owner)) - menu.starts[menu.owner]
        self.width = int(slot.max()) + 1
        self.costs = np.full((self.count, self.width), np.inf)
        self.costs[menu.owner, slot] = menu.costs(menu.low)
        self.real = np.isfinite(self.costs)
        linear, squared = rows.linear.tocoo(), rows.squared.tocoo()
        keys = [matrix.row.astype(np.int64) * self.count + menu.owner[matrix.col] for matrix in (linear, squared)]
        pairs, places = np.unique(np.concatenate(keys), return_inverse=True)
        self.row, self.decision = np.divmod(pairs, self.count)
        self.linear, self.squared = np.zeros((2, len(pairs), self.width))
        self.linear[places[: linear.nnz], slot[linear.col]] = linear.data * menu.low[linear.col]
        self.squared[places[linear.nnz :], slot[squared.col]] = squared.data * menu.low[squared.col] ** 2
        self.limit = rows.bound + rows.allowance
        self.by_decision = sparse.csr_array(
            (np.ones(len(pairs)), (self.decision, np.arange(len(pairs)))), (self.count, len(pairs))
        )

    def point(self, picks: Ints) -> Point:
        columns = self.program.menu.starts + picks
        return Point(columns, self.program.menu.low[columns])

    def cost(self, picks: Ints) -> float:
        return float(self.costs[np.arange(self.count), picks].sum())

    def per_row(self, values: Floats) -> Floats:
        return np.bincount(self.row, values, len(self.limit))

    def taken(self, table: Floats, picks: Ints) -> Floats:
        return table[np.arange(len(table)), picks[self.decision]]

    def least(self, table: Floats) -> Floats:
        """Each row's least possible sum of a table."""
        return self.per_row(np.where(self.real[self.decision], table, np.inf).min(axis=1))

    def relaxation(self, near: Ints | None = None) -> Relaxation:
        """Linear rows that every feasible design keeps. They are exact unless a mean moves under a square root.

        With w the room that a row's linear part leaves, the row says variance ≤ w², and w² lies below its chord.
        Near a given design the square root's tangent is added too.
        """
        fixed = self.program.rows.fixed
        most = self.limit - self.least(self.linear)
        least = np.minimum(
            np.maximum(self.limit + self.least(-self.linear), np.sqrt(fixed + self.least(self.squared))), most
        )
        curved = (self.per_row(self.squared.sum(axis=1)) > 0) & (least > 0)
        slope = np.where(curved, 1 / np.where(curved, least + most, 1), 0)
        table = self.linear + slope[self.row, None] * self.squared
        bound = self.limit - np.where(curved, slope * (fixed + least * most), np.sqrt(fixed))
        matrix, origin = self._matrix(table), np.arange(len(bound))
        if near is not None and len(loose := np.flatnonzero(curved & (most - least > 1e-9))):
            here = self.taken(self.squared, near)
            root = np.sqrt(np.maximum(fixed + self.per_row(here), 1e-300))
            tangent = self._matrix(self.linear + np.sqrt(self.squared * here[:, None]) / root[self.row, None])
            matrix, origin = sparse.vstack([matrix, tangent[loose]], "csr"), np.append(origin, loose)
            bound = np.append(bound, (self.limit - fixed / root)[loose])
        return Relaxation(self.costs, matrix, bound + 1e-13, origin)

    def _matrix(self, table: Floats) -> sparse.csr_array:
        columns = (self.decision[:, None] * self.width + np.arange(self.width)).ravel()
        return sparse.csr_array(
            (table.ravel(), (np.repeat(self.row, self.width), columns)), (len(self.limit), self.costs.size)
        )


@dataclass(frozen=True)
class Relaxation:
    """matrix × (the picks, one-hot and flattened) ≤ bound. `origin` is the row that each came from."""

    costs: Floats
    matrix: sparse.csr_array
    bound: Floats
    origin: Ints

    def charged(self, prices: Floats) -> Floats:
        """Each option's cost, plus the price of the budgets that it uses."""
        return self.costs + (prices @ self.matrix).reshape(self.costs.shape)

    def lower_bound(self, prices: Floats) -> float:
        return float(self.charged(prices).min(axis=1).sum() - prices @ self.bound)

    def prices(self) -> Floats:
        """Multipliers that nearly maximise the bound, found on a dual smoothed less and less. Any are valid."""
        from scipy.optimize import minimize

        dearest = np.where(np.isfinite(self.costs), self.costs, -np.inf).max(axis=1)
        step = float((dearest - self.costs.min(axis=1)).mean())
        if not step or not len(self.bound):
            return np.zeros(len(self.bound))
        transposed, costs = self.matrix.T.tocsr(), self.costs.T.copy() / step

        def negative_dual(prices: Floats, softness: float) -> tuple[float, Floats]:
            charged = costs + (transposed @ prices).reshape(self.costs.shape).T
            least = charged.min(axis=0)
            shares = np.exp(np.maximum((least - charged) / softness, -40))
            total = shares.sum(axis=0)
            value = float((least - softness * np.log(total)).sum() - prices @ self.bound)
            return -value, self.bound - self.matrix @ (shares / total).T.ravel()

        prices, bounds = np.ones(len(self.bound)), [(0, 1e7)] * len(self.bound)
        for softness in (0.03, 0.003, 0.0005):
            options = {"maxiter": 60, "ftol": 1e-8}
            prices = minimize(negative_dual, prices, (softness,), "L-BFGS-B", True, bounds=bounds, options=options).x
        return prices * step
