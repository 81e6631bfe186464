"""One row of a stack sheet as a dimension of a study."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from typing import Any

from invtol.errors import InputError, located, quoted
from invtol.reading import units
from invtol.reading.callouts import FINE_UNITS, Callout, Tolerance, callout, negative, same_zone
from invtol.reading.inline_keys import read_keys
from invtol.reading.numbers import Decimals, number
from invtol.reading.quantities import Quantity, quantity
from invtol.reading.sheets.cells import Cell, Line
from invtol.reading.sheets.headings import key
from invtol.reading.sheets.tables import text_of
from invtol.reading.sheets.vocabulary import WORDS
from invtol.reading.stacks.interpret.frames import Frame
from invtol.reading.stacks.interpret.geometric_rows import GeometricRow
from invtol.reading.stacks.interpret.row_choices import RowChoices
from invtol.reading.stacks.interpret.row_numbers import RowNumbers
from invtol.reading.stacks.interpret.table import StackTable
from invtol.reading.stacks.layout import FREE, THERMAL, TOLERANCES
from invtol.standards.zones import Zone

STEPPED = ("range", "range_min", "processes", "quotes", "adjust")
USUAL_SIGMAS = 3  # in a zone's half-width


class DimensionRow:
    """`study_unit` is the unit of bare lengths."""

    def __init__(self, table: StackTable, line: Line, study_unit: str) -> None:
        self._geometric = GeometricRow(table, line)
        self._table, self._line, self._study_unit = table, self._geometric.line, study_unit
        self._may_be_partial = self._geometric.may_be_zone or table.has_any(line, ("same_as", "more_keys"))
        self._callout = self._nominal()
        self._numbers = RowNumbers(table, self._line, self._callout.size.unit if self._callout else None, study_unit)
        self.unit, self.kind = self._numbers.unit, self._numbers.kind
        self.zone: Zone | None = None

    def dimension(self) -> dict[str, Any]:
        """The study's keys for this row, apart from its direction. Its numbers are in the row's unit."""
        table, line = self._table, self._line
        nominal, self.zone, found = self._sizes()
        keys = self._geometric.keys
        if frame := self._geometric.frame:
            keys, self.zone, found = self._framed(frame, nominal, found)
            nominal = nominal if "geometric" in keys else nominal or 0.0
        elif self._geometric.may_be_zone:  # a play has nothing of its own, so zeros are only blanks
            nominal, self.zone, found = nominal or None, None, None
        elif not found and line.number in table.basic_rows:
            self.zone, found = Zone(0.0, 0.0), "0"
        data: dict[str, Any] = {} if nominal is None else {"nominal": nominal}
        if self.unit != self._study_unit and (nominal is not None or found or not self._may_be_partial):
            data["unit"] = "1" if self.kind is None else self.unit
        size = self._callout.size.value if self._callout else 0
        data |= RowChoices(table, line, self._numbers, size).study_keys() | keys
        data |= {role: value for role in ("over", "projection") if (value := self._numbers.number(role))}
        if nominal and not self._table.exported and data.get("range", [0])[0] > abs(nominal) / 2:
            raise InputError(
                "the range looks like limits of size; head those 'min' and 'max', or give the range of the ± tolerance"
            )
        if samples := table.read(
            line, "samples", lambda cell, marks: [number(each, marks) for each in re.split(r"[;|\s]+", text_of(cell))]
        ):
            data["samples"] = samples
        if not any(name in data for name in FREE):
            if found:
                data["tolerance"] = found
            elif not (samples or self._may_be_partial or "stock" in data):
                raise InputError(
                    "there is no tolerance; give one, or 0 for an exact size, under a heading such as 'tolerance'"
                )
        if word := table.text(line, "distribution"):
            data["distribution"] = distribution_named(word) or word
        data |= {
            role: value for role in ("cp", "cpk", "weight") if (value := table.read(line, role, number)) is not None
        }
        if data.get("distribution") not in (None, "normal", "screened"):  # a template's Cp of 1 says nothing of others
            data = {name: value for name, value in data.items() if name not in ("cp", "cpk") or value != 1}
        elif not samples:
            data |= self._process(nominal or 0)
        if shift := table.read(line, "mean_shift", quantity):
            data["mean_shift"] = str(replace(shift, unit=shift.unit or table.unit("mean_shift")))
        if table.has(line, "adjust"):
            data["adjust"] = table.read(line, "adjust", lambda cell, marks: self._numbers.window(cell, marks, "adjust"))
        if table.has_any(line, set(STEPPED) - {"adjust"} if "series" in data else STEPPED) and (
            step := self._numbers.number("step")
        ):
            data["step"] = step
        data |= {role: line.get(table.columns[role]) for role in THERMAL if table.has(line, role)}
        if description := table.text(line, "description"):
            data["description"] = description
        more = table.read(line, "more_keys", lambda cell, _: read_keys(text_of(cell))) or {}
        if twice := sorted(more.keys() & data.keys()):
            raise InputError(f"{twice[0]} is given both in its column and under 'more keys'; keep one")
        return data | more

    def _framed(
        self, frame: Frame, nominal: float | None, own: str | None
    ) -> tuple[dict[str, Any], Zone | None, str | None]:
        """The keys, the ordinary zone and the tolerance's text of a row with a frame. `own` is its other tolerance."""
        width = None if frame.width is None else self._frame_width(frame, frame.width)
        if not self._geometric.counts(frame, width, nominal, self.zone):
            return {}, self.zone, own
        if keys := self._geometric.zone_keys(frame):
            if frame.projected:
                keys["projected"] = self._frame_width(frame, frame.height) if frame.height else True
            return keys, None, None if width is None else repr(width)
        half = (width or 0) / 2
        return {}, Zone(-half, half), repr(half)

    def _frame_width(self, frame: Frame, text: str) -> float:
        """A frame is copied from the drawing, so it has the unit of the nominals, whatever the tolerances have."""
        table, role = self._table, self._geometric.width_role
        width, headed = quantity(text, table.decimals), self._numbers.unit_of(role)
        if role == "geometric" and not (headed and units.is_known(headed)):
            role = "nominal"
        if width.unit or not width.value:
            return self._numbers.in_unit(width, role)
        fine = self._numbers.unit_of("tolerance") or self._numbers.unit_of("upper")
        if fine in FINE_UNITS and fine != self.unit and role == "nominal":
            table.note(f"A frame's width is in {self.unit}, as the nominals are, and not in {fine}.")
        elif fine in FINE_UNITS and fine != self.unit and role == "tolerance" and width.value < 1:
            raise InputError(f"{quoted(frame.text)} may be in {self.unit} or in {fine}; write the unit after the width")
        return self._numbers.in_unit(width, role)

    def _nominal(self) -> Callout | None:
        table, line = self._table, self._line
        if table.no_nominals and not table.has_any(line, ("nominal", "min", "same_as")):
            return Callout(Quantity(0.0), None)
        if line.number in table.layout.offsets and not self._geometric.may_be_zone:
            return Callout(Quantity(0.0), None)
        if not table.has_any(line, ("nominal", "subtracted", "min")):
            return table.read(line, "mean", callout)
        added, subtracted = table.read(line, "nominal", callout), table.read(line, "subtracted", callout)
        if subtracted is None or (added and not subtracted.size.value):
            return added
        if added and added.size.value:
            raise InputError("there is a size both to add and to subtract; give each its own row")
        return replace(subtracted, size=replace(subtracted.size, value=-abs(subtracted.size.value)))

    def _process(self, nominal: float) -> dict[str, Any]:
        """A σ level, or a process's own σ and mean beside its tolerance, as a capability and a shift."""
        level = self._table.read(self._line, "sigma_level", _level)
        data: dict[str, Any] = {"cp": level / USUAL_SIGMAS} if level else {}
        if not self.zone or not self.zone.width:
            return data
        if sigma := self._numbers.number("sigma"):
            data["cp"] = float(f"{self.zone.half_width / (USUAL_SIGMAS * sigma):.12g}")
        if (mean := self._numbers.number("mean")) is not None and self._table.has_any(self._line, ("nominal", "min")):
            shift = (abs(mean) if nominal else mean) - abs(nominal) - self.zone.centre
            data["mean_shift"] = f"{round(100 * shift / self.zone.half_width, 9):.9f} %"
        return data

    @property
    def backwards(self) -> bool:
        """Whether the nominal's own sign is minus."""
        if self._callout is None:
            return max(self._numbers.number("min") or 0, self._numbers.number("max") or 0) < 0
        return negative(self._callout.size)

    def _sizes(self) -> tuple[float | None, Zone | None, str | None]:
        """The nominal, the zone and its text. Where a row gives the zone in several ways they must agree."""
        table, line = self._table, self._line
        least, most = self._numbers.number("min"), self._numbers.number("max")
        if (least is None) != (most is None):
            raise InputError("only one of min and max is given; give both")
        if least is not None and most is not None and table.limits_in_any_order:
            least, most = sorted((least, most))
        if self._callout is None and least is None:
            if table.has(line, "samples") or (self._may_be_partial and not table.has_any(line, TOLERANCES)):
                return None, None, None
            if not self._geometric.may_be_zone:
                raise InputError("there is no nominal; give one (0 for a tolerance alone), or remove the row")
        nominal = self._callout.size.value if self._callout else float(f"{((least or 0) + (most or 0)) / 2:.14g}")
        given = []
        if self._callout and self._callout.tolerance:
            with located(f"column {quoted(table.headings[table.columns['nominal']].text)}"):
                given.append(
                    (self._callout.tolerance.zone(nominal, self.unit, self.kind), str(self._callout.tolerance))
                )
        for role in ("class", "tolerance"):
            if found := table.read(line, role, partial(self._numbers.tolerance, role, nominal)):
                given.append(found)
        zones = [
            self._deviations(nominal),
            None if least is None or most is None else _from_limits(nominal, least, most),
        ]
        if (width := self._numbers.deviation("width", nominal)) is not None and not any(zones):
            zones.append(Zone(-abs(width) / 2, abs(width) / 2))
        if not given and not any(zones) and (sigma := self._numbers.number("sigma")) is not None:
            if sigma < 0:
                raise InputError("σ is negative; give it without a sign")
            half = sigma * (table.read(line, "sigma_level", _level) or USUAL_SIGMAS)
            zones.append(Zone(-half, half))
        if not self._table.exported and (placed := next(filter(None, zones), None)):
            # Beside the deviations, a plain tolerance is only their width or half of it.
            alike = [Zone(-size, size) for size in (placed.width, placed.half_width)]
            given = [
                entry for entry in given if entry[0].centre or not any(same_zone(entry[0], each) for each in alike)
            ]
        given += [(zone, str(Tolerance((Quantity(zone.lower), Quantity(zone.upper))))) for zone in zones if zone]
        for zone, _ in given[1:]:
            if not same_zone(zone, given[0][0]):
                raise InputError(
                    f"the tolerance is given twice, as {given[0][0].deviations} and as {zone.deviations}; keep one"
                )
        return (nominal, *given[0]) if given else (nominal, None, None)

    def _deviations(self, nominal: float) -> Zone | None:
        upper, lower = self._numbers.deviation("upper", nominal), self._numbers.deviation("lower", nominal)
        nearer = lower
        if lower is None and (lower := self._numbers.deviation("minus", nominal)) and lower > 0:
            nearer = min(lower, upper or 0)
            if not self._table.minus_is_size and not self._table.text(self._line, "minus").startswith("+"):
                raise InputError(
                    f"the minus column has signs in other rows, so {lower:g} could go either way; give it its sign"
                )
            lower = -lower if self._table.minus_is_size else lower
        if upper is None and lower is None:
            return None
        if upper is None or lower is None:
            raise InputError("only one of the upper and lower deviations is given; give both, with 0 where it is zero")
        if lower > upper or lower == upper != 0:
            raise InputError(
                f"the lower deviation ({lower:g}) is not below the upper ({upper:g}); give each its sign, or swap them"
            )
        if 0 < abs(nominal) / 2 < (nearer or 0) < 1.5 * abs(nominal) and lower != -upper and not self._table.exported:
            raise InputError(
                f"{abs(lower):g} and {upper:g} look like limits of size, not deviations; "
                "head the columns 'min' and 'max'"
            )
        return Zone(lower + 0.0, upper + 0.0)


def distribution_named(word: str) -> str | None:
    """The study's name for a distribution that a sheet gives by a letter or a usual word."""
    word = key(re.sub(r"[(（](default|默认)[)）]", "", word, flags=re.IGNORECASE))
    return next((name for name, more in WORDS["distributions"].items() if word in (name, *more)), None)


def _level(cell: Cell, decimals: Decimals) -> float:
    """How many σ a half-width holds: `4`, `4σ` or `±4 sigma`."""
    return number(re.sub(r"(?i)^± ?| ?(σ|s|sigma)$", "", cell) if isinstance(cell, str) else cell, decimals)


def _from_limits(nominal: float, least: float, most: float) -> Zone:
    if nominal < 0 and max(least, most) <= 0:
        least, most = sorted((-least, -most))
    if least > most:
        raise InputError(f"min ({least:g}) is above max ({most:g}); swap them")
    size = abs(nominal)
    if max(least - size, size - most) > max(size / 2, most - least):
        raise InputError(
            f"{least:g} and {most:g} are not limits of the size {size:g}; for deviations, "
            "head the columns 'lower' and 'upper'"
        )
    return Zone(
        *(float(f"{limit - size:.10g}") if abs(limit - size) > 1e-13 * size else 0.0 for limit in (least, most))
    )
