"""How a shim study becomes a problem."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from invtol.errors import Faults, InputError, located
from invtol.expressions.arrays import Floats
from invtol.kinds import fields
from invtol.kinds.builder import ProblemBuilder
from invtol.kinds.shim.model import Pair, ShimMoment, candidate_pairs, moment_model
from invtol.kinds.shim.schema import ShimStudy
from invtol.models import frame
from invtol.problem.constraints import Constraint, Requirement
from invtol.problem.decisions import Decision, Design, Option
from invtol.problem.models import OneOf
from invtol.problem.outcomes import Bounds, Outcome
from invtol.problem.problem import Problem
from invtol.reading import units
from invtol.reading.callouts import callout
from invtol.results import callouts
from invtol.results.frontier_point import Drawing
from invtol.results.records import Chosen
from invtol.runtime import caps
from invtol.standards import stock
from invtol.standards.zones import Zone, plain
from invtol.variation.distributions import Normal, Uniform

_PA_PER_MPA = 1e6
_GAPS: dict[str, Normal | Uniform] = {"uniform": Uniform(), "normal": Normal()}


def pair_text(pair: Pair) -> str:
    """Two joints in words, as in "4 and 5"."""
    return f"{pair[0]} and {pair[1]}"


class ShimBuilder(ProblemBuilder):
    """Takes a shim study. Its `problem` chooses a thickness under the moment's limit, or checks measured gaps."""

    assumptions = (
        "The cross members are rigid, and the left and right gaps are equal: twist is not modelled.",
        "Two joints are shimmed tight. Each other joint keeps a gap of up to one shim, independently of the rest.",
        "The beams are linear-elastic, and the shims do not compress.",
    )

    def __init__(self, study: ShimStudy, prefix: str = "") -> None:
        super().__init__(study.kind, study.units, prefix)
        self.study, given = study, study.frame
        self.moment_unit, self.limit = study.require.moment.unit or "", study.require.moment.value
        self.cross_members, faults = given.cross_members, Faults()
        bays = {
            "spacing": [*map(self.mm, given.spacing)],
            "chassis_inertia": given.chassis_inertia,
            "body_inertia": given.body_inertia,
        }
        for name, values in bays.items():
            if len(values) not in (1, self.cross_members - 1):
                faults.add(
                    f"frame.{name}",
                    f"has {len(values)} values; give one, or one for each of the {self.cross_members - 1} bays",
                )
        if given.measured_gaps and len(given.measured_gaps) not in (self.cross_members, self.cross_members - 2):
            faults.add(
                "frame.measured_gaps",
                f"give one for each of the {self.cross_members} cross members, "
                f"or for the {self.cross_members - 2} inner ones",
            )
        with faults.at("frame.reference_joints"):
            self._check_reference_joints()
        options: list[Option] = []
        self.callouts: dict[stock.StockItem, str] = {}
        with faults.at():
            options = self._options()
        faults.raise_any()
        self.bays = {name: np.broadcast_to(values, self.cross_members - 1) for name, values in bays.items()}
        # In this unit, moments come out in the study's.
        self.modulus = given.modulus / _PA_PER_MPA / units.factor(self.moment_unit, "moment")
        self.influence = frame.influence(**self.bays, modulus=self.modulus)
        self.notes.append("Twist is not modelled: the left and right gaps are taken as equal.")
        method, tight = study.require.variation(), given.reference_joints or (1, self.cross_members)
        pairs = candidate_pairs(self.influence, _GAPS[given.gaps], method) if tight == "best" else [tight]
        self._models = {
            pair: moment_model(self.influence, pair, _GAPS[given.gaps], method, f"{prefix}thickness") for pair in pairs
        }
        if options:
            decisions = [Decision(f"{prefix}thickness", tuple(options), self.unit)]
            if tight == "best":
                joints = (Option(f"joints {pair_text(pair)}", pair, 0.0, reported=pair_text(pair)) for pair in pairs)
                decisions.append(Decision(f"{prefix}reference_joints", tuple(joints)))
            model = OneOf(decisions[1].name, self._models) if tight == "best" else self._models[tight]
            self.problem = Problem(decisions, [Constraint("moment", model, Bounds(max=self.limit), self.moment_unit)])
        else:
            measured = Requirement(
                "moment",
                lambda: Outcome(None, float(abs(self.measured_moments).max())),
                max=self.limit,
                unit=self.moment_unit,
            )
            self.problem = Problem([], [measured])

    def _check_reference_joints(self) -> None:
        given, count = self.study.frame, self.cross_members
        tight = given.reference_joints or (1, count)
        if tight != "best" and tight[1] > count:
            raise InputError(f"there is no joint {tight[1]}; count them from 1 to {count}")
        if tight != (1, count) and len(given.measured_gaps or ()) == count - 2:
            raise InputError(f"the ends may have gaps too, so give all {count} in frame.measured_gaps")
        if tight == "best" and given.measured_gaps and not (self.study.choose.stock or self.study.choose.series):
            raise InputError('"best" is chosen together with a shim; add choose.stock, or name two joints')
        if tight == "best" and self.study.require.variation().counts_rejects:
            what = 'cross members for "best" under the statistical method'
            caps.at_most(count, caps.SAMPLED_CROSS_MEMBERS, what, "find the pair under rss, and name it here")

    def drawing(self, design: Design, choices: Mapping[str, Chosen]) -> Drawing:
        tight = {"moment": f"joints {pair_text(self.tight_joints(design))} tight"}
        callout = self.callouts[design["thickness"].value]
        return Drawing({"shim": callout}, tight if self.study.frame.reference_joints else {})

    def tight_joints(self, design: Design) -> Pair:
        """The two joints that are shimmed tight in a design."""
        return design["reference_joints"].value if "reference_joints" in design else next(iter(self._models))

    def model(self, design: Design) -> ShimMoment:
        """The study's own model, for a design's tight joints."""
        return self._models[self.tight_joints(design)]

    @cached_property
    def measured_moments(self) -> Floats:
        """The moment at each cross member from the measured gaps."""
        gaps = np.array([self.mm(gap) for gap in self.study.frame.measured_gaps or []])
        return self.influence @ np.pad(gaps, (self.cross_members - len(gaps)) // 2)

    def _options(self) -> list[Option]:
        choose, given = self.study.choose, self.study.frame
        if choose.stock and choose.series:
            raise InputError("choose: give stock or series, not both")
        if not (choose.stock or choose.series or given.measured_gaps):
            raise InputError(
                'choose: is missing; give stock = [1, 1.5, 2] or series = "ISO 7089", '
                "or give frame.measured_gaps to check"
            )
        with located("choose.series"):
            items = [(item, None) for item in stock.series(choose.series)] if choose.series else []
        for item, _ in items:
            most = f", at most {plain(item.greatest)} mm" if item.greatest > item.thickness else ""
            self.callouts[item] = f"{item.label}, {choose.series}{most}"
        with located("choose.stock"):
            listed = [(self._stock_item(label), price) for label, price in (choose.stock or {}).items()]
        if choose.series and "gauge" in choose.series.lower():
            self.notes.append(
                "Sheet gauges are nominal. If the sheet can be thicker, list it in choose.stock with its tolerance."
            )
        to_fill = (self.cross_members - 2) * self.mm(given.gap_to_fill)
        if (items or listed) and all(price is None for _, price in listed):
            self.counted = "shims"
            self.notes.append(
                f"The cost is the default one: the number of shims to fill {given.gap_to_fill} at each joint "
                "but the two tight ones."
            )
        return [
            Option(
                item.label,
                item,
                to_fill / item.thickness * (1 if price is None else price),
                reported=float(plain(item.thickness / self.unit_mm)),
            )
            for item, price in (*items, *listed)
        ]

    def _stock_item(self, text: str) -> stock.StockItem:
        found = callout(text)
        size, unit = fields.signed(found.size.value, "positive"), found.size.unit or self.unit
        mm = units.factor(unit, "length")
        zone = found.tolerance.zone(size, unit) if found.tolerance else Zone(0, 0)
        greatest = fields.signed(size + zone.upper, "positive")
        label = f"{plain(size)} {unit}" + (f" {found.tolerance}" if found.tolerance else "")
        item = stock.StockItem(label, size * mm, greatest * mm)
        self.callouts[item] = callouts.callout(size, zone, unit="" if unit == self.unit == "mm" else unit)
        return item
