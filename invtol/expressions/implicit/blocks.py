"""Equations split into the smallest blocks that can be solved one after another (Dulmage and Mendelsohn, 1958)."""

from __future__ import annotations

from collections.abc import Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from invtol.expressions.expression import Expression
from invtol.expressions.implicit.system import System, Unknown


class Block(NamedTuple):
    """The indices of some equations, and of the unknowns that they fix."""

    equations: list[int]
    unknowns: list[int]


def split(holds: Sequence[Sequence[bool]]) -> tuple[list[Block], Block]:
    """Takes whether each equation holds each unknown, as a square table. Returns the blocks in order, and the rest.

    The rest has the equations and unknowns that cannot be paired off. If it has any, there are no blocks.
    """
    from scipy.sparse import csgraph, csr_matrix

    table = np.array(holds, dtype=bool)
    fixed_by = csgraph.maximum_bipartite_matching(csr_matrix(table), perm_type="row")
    rest = Block(sorted(set(range(len(table))) - set(fixed_by.tolist())), np.flatnonzero(fixed_by < 0).tolist())
    if rest.unknowns:
        return [], rest
    needs = table[fixed_by]
    count, labels = csgraph.connected_components(csr_matrix(needs), connection="strong")
    earlier = {each: set(labels[needs[labels == each].any(axis=0)].tolist()) - {each} for each in range(count)}
    members = [np.flatnonzero(labels == each) for each in TopologicalSorter(earlier).static_order()]
    return [Block(sorted(fixed_by[each].tolist()), each.tolist()) for each in members], rest


def cut_out(source: Expression, residuals: Sequence[int], unknowns: Sequence[Unknown]) -> tuple[System, list[int]]:
    """Returns a block's system, and the steps of `source` that are its inputs.

    Those are the largest terms without the block's unknowns, which then need working out only once a solution.
    """
    own, inputs = Expression(), dict[int, None]()
    moving = {source.variable(each.name): own.variable(each.name) for each in unknowns}

    def copied(node: int) -> int:
        if node in moving:
            return moving[node]
        if (constant := source.constant_of(node)) is not None:
            return own.number(constant)
        inputs[node] = None
        return own.variable(f"`{node}`")

    for node in source.needed(residuals):
        step = source.steps[node]
        if moving.keys().isdisjoint(step.arguments):
            continue
        if step.operation == "sum":
            terms = list(zip(step.factors, step.arguments, strict=True))
            rest = source.sum([term for term in terms if term[1] not in moving], step.constant)
            moving[node] = own.sum([*((f, moving[each]) for f, each in terms if each in moving), (1, copied(rest))])
        else:
            moving[node] = own.copy_of(step, [*map(copied, step.arguments)])
    return System(own, [moving[each] for each in residuals], unknowns), list(inputs)
