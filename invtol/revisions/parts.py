"""Matches the parts of two revisions of a stack study."""

from __future__ import annotations

from collections.abc import Collection

from invtol.kinds.stack.geometric.zones import tied_to
from invtol.kinds.stack.problem import StackBuilder


class MatchedParts:
    """Which old part is which new one.

    A workbook calls a part `name (stack)` while another has its name, so one part may become two, or two one.
    `in_stack` maps old names to new ones for each requirement that both have, and `pairs` has every such pair.
    """

    def __init__(self, old: StackBuilder, new: StackBuilder) -> None:
        stacks = {*old.stacks, *new.stacks}
        self.in_stack = {
            name: _matched(_parts(old, name), _parts(new, name), stacks) for name in new.stacks if name in old.stacks
        }
        renamed = [pair for names in self.in_stack.values() for pair in names.items()]
        self.pairs = list(
            dict.fromkeys([*((name, name) for name in new.dimensions if name in old.dimensions), *renamed])
        )
        self.new_names = dict(self.pairs[::-1])
        matched = {now for _, now in self.pairs}
        self.added = [name for name in new.dimensions if name not in matched]
        self.removed = [name for name in old.dimensions if name not in self.new_names]
        self._reach = {name: _reach(new, name) for name in self.in_stack}

    def users(self, old: str, new: str) -> list[str]:
        """List the requirements that depend on the part `new`, where it was the part `old`."""
        return [name for name, parts in self._reach.items() if new in parts and self._was(name, new, old)]

    def _was(self, requirement: str, new: str, old: str) -> bool:
        return all(was == old for was, now in self.in_stack[requirement].items() if now == new)


def _parts(builder: StackBuilder, requirement: str) -> list[str]:
    return list(dict.fromkeys(part.reported_as or part.name for part in builder.stacks[requirement].parts))


def _reach(builder: StackBuilder, requirement: str) -> set[str]:
    """Find a requirement's parts, with those that they are tied to or copied from."""
    names = {part.reported_as or part.name for part in builder.stacks[requirement].felt}
    dimensions = builder.dimensions
    if builder.scope.offsets:
        names |= {tied for name in names for tied in tied_to(dimensions[name], dimensions)}
    while originals := {each for name in names if (each := builder.study.dimensions[name].same_as)} - names:
        names |= originals
    return names


def _matched(old: list[str], new: list[str], stacks: Collection[str]) -> dict[str, str]:
    """Match one requirement's parts by name, and the rest by their names without a stack's."""
    both = set(old) & set(new)
    found = {name: name for name in old if name in both}
    unmatched = {_own_name(name, stacks): name for name in new if name not in both}
    for name in old:
        if name not in both and (other := unmatched.pop(_own_name(name, stacks), None)):
            found[name] = other
    return found


def _own_name(name: str, stacks: Collection[str]) -> str:
    return min((name.removesuffix(f" ({stack})") for stack in stacks), key=len)
