"""Parts that are tied together: copies of one drawing, and batches that err together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from invtol.errors import Faults, quoted, suggestion
from invtol.kinds.stack.dimensions import PosedDimension
from invtol.kinds.stack.schema import COPY_KEYS, FRAME_COPY_KEYS, BatchSection, Dimension


def originals(dimensions: Mapping[str, Dimension]) -> dict[str, str]:
    """Map each `same_as` part to the part whose drawing it shares. Raises `InputError` for a broken link or a cycle."""
    found, faults = {}, Faults()
    for name, given in dimensions.items():
        trail, target = {name}, given.same_as
        while target is not None and target in dimensions and target not in trail:
            trail.add(target)
            found[name] = target
            target = dimensions[target].same_as
        if target == name:
            faults.add(f"dimensions.{name}.same_as", "leads back to this part; name the part that has the tolerance")
        elif target is not None and target == given.same_as and target not in dimensions:
            faults.add(
                f"dimensions.{name}.same_as", f"{quoted(target)} is not a dimension; {suggestion(target, dimensions)}"
            )
    faults.raise_any()
    return found


def as_copy(original: Dimension, copy: Dimension) -> Dimension:
    """Merge a copy's own keys into the original's section. The copy inherits the rest, except the description."""
    own = {key: getattr(copy, key) for key in (*COPY_KEYS, *FRAME_COPY_KEYS, "same_as") if key in copy.model_fields_set}
    shared = {key: getattr(original, key) for key in original.model_fields_set - {"description"}}
    return Dimension.model_construct(**shared | own)


def add_batches(batches: Mapping[str, BatchSection], dimensions: Mapping[str, PosedDimension]) -> None:
    """Gives each part of a batch its correlation. Raises `InputError` for an unknown part, or one in two batches."""
    faults = Faults()
    together = {each.readings for each in dimensions.values() if each.readings and each.readings.assemblies is not None}
    for name, batch in batches.items():
        for member in batch.parts:
            if member not in dimensions:
                faults.add(
                    f"batches.{name}.parts", f"{quoted(member)} is not a dimension; {suggestion(member, dimensions)}"
                )
            elif other := dimensions[member].part.batch:
                faults.add(
                    f"batches.{name}.parts", f"{quoted(member)} is in {other[0]} already; put a part in one batch, once"
                )
            elif batch.correlation and len(together) > 1 and dimensions[member].readings in together:
                faults.add(
                    f"batches.{name}.parts",
                    f"the readings of {quoted(member)} show how it goes with the other measured parts, and it cannot "
                    "follow a batch too; leave it out of the batch, or give it samples in place of measurements",
                )
            else:
                dimensions[member].part = replace(dimensions[member].part, batch=(name, batch.correlation))
    faults.raise_any()


def lookalikes(dimensions: Mapping[str, PosedDimension]) -> list[list[str]]:
    """Find groups of parts with the same nominal and choices that are not tied together by `same_as`."""
    groups = defaultdict(list)
    for name, each in dimensions.items():
        if each.part.decision == name:
            groups[repr({key: value for key, value in each.given._data.items() if key not in COPY_KEYS})].append(name)
    return [names for names in groups.values() if len(names) > 1]
