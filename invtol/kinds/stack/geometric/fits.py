"""A requirement's `fit` as a formula: how much thicker the fastener could be."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping

from invtol.errors import InputError
from invtol.kinds.stack.dimensions import PosedDimension
from invtol.kinds.stack.geometric.offsets import WIDTH
from invtol.kinds.stack.geometric.zones import PosedZone, holes_and_pin
from invtol.reading.formulas import as_name
from invtol.reporting.numbers import listed


def fit_formula(
    names: list[str], dimensions: Mapping[str, PosedDimension], heated: Collection[str], *, worst_case: bool
) -> tuple[str, list[str]]:
    """Takes the sizes of a fit, and the dimensions that grow. Returns its formula, and what it leaves out, in words."""
    holes, pin = holes_and_pin(names, dimensions)
    placed = [*holes, pin][:2]
    zones = [zone for size in placed if (zone := _placing(size.name, dimensions))]
    along = [" - ".join(as_name(f"{zone.name}.{axis}") for zone in zones) for axis in ("x", "y")]
    basics, doubts = [zone.basic for zone in zones], []
    alike = len(zones) == 2 and math.isclose(*basics) and not any(zone.part.adjustment for zone in zones)
    grown = [zone.name for zone in zones if zone.basic and zone.name in heated]
    if alike and grown:  # the axes part as their basic dimensions grow
        along[0] = " - ".join(as_name(zone.name) for zone in zones)
    elif grown:
        doubts.append(f"the fit leaves out the growth of {listed(grown)}; give both positions one basic dimension")
    elif len(zones) == 2 and all(basics) and not alike:
        pair = listed([zone.name for zone in zones])
        doubts.append(f"the fit takes the true positions of {pair} as one, though their basic dimensions differ")
    # A slot is free along its length. Two discs are nearest and farthest with their offsets along one line.
    one_axis = worst_case or not all(zone.given.is_round for zone in zones)
    distance = "0" if not zones else f"abs({along[0]})" if one_axis else f"hypot({along[0]}, {along[1]})"
    located = {zone.given.of for zone in zones}  # a location's zone holds the feature's tilt and form already
    unlocated = [name for name in names if name not in located]
    shaping = [each for each in dimensions.values() if each.given.of in unlocated and not each.given.locates]
    *sizes, fastener = [_virtual_size(size, shaping) for size in (*holes, pin)]
    text = f"{sizes[0]} - {fastener} - 2 * {distance}"
    if len(holes) == 2:
        text = f"min({sizes[0]}, {sizes[1]}, ({sizes[0]} + {sizes[1]}) / 2 - {distance}) - {fastener}"
    left_out = [name for name, each in dimensions.items() if each.given.of in names and each not in (*zones, *shaping)]
    doubts += [f"the fit takes no account of {listed(left_out)}"] if left_out else []
    if exact := [size.name for size in placed if size.name in unlocated]:
        doubts.append(f"no position is of {listed(exact)}, which the fit takes as exactly placed")
    return text, doubts


def _virtual_size(size: PosedDimension, zones: list[PosedDimension]) -> str:
    """Returns a formula for a size as its mate meets it: a pin is thicker, and a hole narrower, by its widest zone."""
    widths = [as_name(f"{zone.name}.{WIDTH}") for zone in zones if zone.given.of == size.name]
    if not widths:
        return as_name(size.name)
    widest = widths[0] if len(widths) == 1 else f"max({', '.join(widths)})"
    return f"({as_name(size.name)} {'+' if size.given.feature == 'pin' else '-'} {widest})"


def _placing(size: str, dimensions: Mapping[str, PosedDimension]) -> PosedZone | None:
    """The position that is of a size or, failing one, its other tolerance of location."""
    zones = [each for each in dimensions.values() if isinstance(each, PosedZone) and each.given.of == size]
    found = [each for each in zones if each.given.geometric == "position"] or [
        each for each in zones if each.given.locates
    ]
    found = [each for each in found if each.given.same_as not in {zone.name for zone in found}]
    if len(found) > 1:
        names = listed([each.name for each in found])
        raise InputError(f"{names} all place {size}; keep of on one of them, or write the fit as a formula")
    return found[0] if found else None
