"""How a shim study becomes a problem."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from invtol.analysis.methods import WorstCase
from invtol.errors import Faults, InputError, located
from invtol.expressions.arrays import Floats
from invtol.kinds import fields
from invtol.kinds.builder import ProblemBuilder
from invtol.kinds.shim.measured import by_frame, frames_of
from invtol.kinds.shim.model import Influence, Pair, ShimMoment, candidate_pairs, moment_model
from invtol.kinds.shim.packs import PackedMoment, Shim, packs_of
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
_GREATEST_WIDTH_RATIO = 50  # beyond it, a unit has been mistaken
_GAPS: dict[str, Normal | Uniform] = {"uniform": Uniform(), "normal": Normal()}


def pair_text(pair: Pair) -> str:
    """Put two joints in words, as in "4 and 5"."""
    return f"{pair[0]} and {pair[1]}"


class ShimBuilder(ProblemBuilder):
    """Takes a shim study. Its `problem` chooses a thickness or each joint's pack, or checks measured gaps."""

    packed: PackedMoment | None = None
    """The model of the measured frames, if packs are chosen for them."""

    def __init__(self, study: ShimStudy, prefix: str = "") -> None:
        super().__init__(study.kind, study.units, prefix)
        self.study, given = study, study.frame
        self.moment_unit, self.limit = study.require.moment.unit or "", study.require.moment.value
        self.cross_members, faults = given.cross_members, Faults()
        self.callouts: dict[stock.StockItem, str] = {}
        with faults.at():
            self.bays = self._bays()
        with faults.at():
            self.width_ratio = self._width_ratio()
        with faults.at("frame.reference_joints"):
            self._check_reference_joints()
        with faults.at():
            shims = self._shims()
        faults.raise_any()
        # In these units, moments come out in the study's.
        moment_factor = units.factor(self.moment_unit, "moment")
        self.modulus = given.modulus / _PA_PER_MPA / moment_factor
        self.influence = self._influence(given.joint_stiffness and given.joint_stiffness / moment_factor)
        with located("frame.measured_gaps"):
            tight_ends = given.reference_joints in (None, (1, self.cross_members))
            self.frames = frames_of(given.measured_gaps, self.influence, self.mm, tight_ends=tight_ends)
        self._describe_model()
        self.problem = (
            self._pack_problem(shims, study.choose.packs) if study.choose.packs else self._shim_problem(shims)
        )

    def drawing(self, design: Design, choices: Mapping[str, Chosen]) -> Drawing:
        if self.packed:
            return Drawing(self.packed.labels(design))
        tight = {"moment": f"joints {pair_text(self.tight_joints(design))} tight"}
        callout = self.callouts[design["thickness"].value]
        return Drawing({"shim": callout}, tight if self.study.frame.reference_joints else {})

    def tight_joints(self, design: Design) -> Pair:
        """Return the two joints that are shimmed tight in a design."""
        return design["reference_joints"].value if "reference_joints" in design else next(iter(self._models))

    def model(self, design: Design) -> ShimMoment:
        """Return the study's own model, for a design's tight joints."""
        return self._models[self.tight_joints(design)]

    @cached_property
    def measured_moments(self) -> Floats:
        """Return the moment at each joint (column) from each frame's measured gaps (row)."""
        return np.array([self.influence.matrix @ each.gaps for each in self.frames])

    @cached_property
    def places(self) -> list[float]:
        """Return each cross member's distance from the first, in the study's unit."""
        return [*map(float, np.append(0, np.cumsum(self.bays["spacing"])) / self.unit_mm)]

    def _bays(self) -> dict[str, Floats]:
        given, count, faults = self.study.frame, self.cross_members - 1, Faults()
        bays = {
            "spacing": [*map(self.mm, given.spacing)],
            "chassis_inertia": given.chassis_inertia,
            "body_inertia": given.body_inertia,
        }
        for name, values in bays.items():
            if len(values) not in (1, count):
                faults.add(f"frame.{name}", f"has {len(values)} values; give one, or one for each of the {count} bays")
        faults.raise_any()
        return {name: np.broadcast_to(values, count) for name, values in bays.items()}

    def _width_ratio(self) -> float | None:
        """Return the distance between the joints over that between the rails, if each side has its own gaps."""
        given, faults = self.study.frame, Faults()
        if given.sides == "equal":
            return None
        if given.body_width is None:
            faults.add("frame.body_width", 'is missing; give the distance from left to right joint, as in "2400 mm"')
        if given.chassis_width is None:
            faults.add("frame.chassis_width", 'is missing; give the distance between the rails, as in "860 mm"')
        faults.raise_any()
        assert given.body_width and given.chassis_width
        ratio = self.mm(given.body_width) / self.mm(given.chassis_width)
        if not 1 / _GREATEST_WIDTH_RATIO <= ratio <= _GREATEST_WIDTH_RATIO:
            raise InputError(f"frame.body_width: is {ratio:.3g} times frame.chassis_width; check the unit of each")
        return ratio

    def _influence(self, stiffness: float | None) -> Influence:
        if self.width_ratio is None:
            matrix = frame.influence(**self.bays, modulus=self.modulus, joint_stiffness=stiffness)
        else:
            matrix = frame.twist_influence(
                **self.bays, modulus=self.modulus, width_ratio=self.width_ratio, joint_stiffness=stiffness
            )
        return Influence(matrix, self.cross_members)

    def _describe_model(self) -> None:
        """Set the assumptions, and note what the study's keys leave out."""
        given = self.study.frame
        self.assumptions = (
            "The cross members are rigid, and the left and right gaps are equal: twist is not modelled."
            if self.width_ratio is None
            else "The cross members are rigid, and the beams are open sections with no torsional stiffness.",
            "The gaps are as measured. Only their differences matter, so a pack may be thicker than its gap."
            if self.study.choose.packs
            else "Two joints are shimmed tight. Each other joint keeps a gap of up to one shim, independently of the "
            "rest.",
            "The beams are linear-elastic, and "
            + ("each joint is a linear spring." if given.joint_stiffness else "the shims do not compress."),
        )
        if self.width_ratio is None:
            self.notes.append("Twist is not modelled: the left and right gaps are taken as equal.")
            if given.body_width or given.chassis_width:
                self.notes.append('The widths have no effect unless frame.sides is "independent".')
            return
        self.notes.append(
            "Twist is modelled for open sections with no torsional stiffness. The limit holds for both rails."
        )
        if self.width_ratio < 1:
            self.notes.append("The body is narrower than the chassis, so its moment can be greater than the rails'.")
        if any(isinstance(gaps, list) for gaps in by_frame(given.measured_gaps).values()):
            self.notes.append("One list of measured gaps was taken for both sides; give left and right if they differ.")

    def _check_reference_joints(self) -> None:
        given, count = self.study.frame, self.cross_members
        tight = given.reference_joints or (1, count)
        if tight != "best" and tight[1] > count:
            raise InputError(f"there is no joint {tight[1]}; count them from 1 to {count}")
        if tight != "best" or self.study.choose.packs:
            return
        if given.measured_gaps and not (self.study.choose.stock or self.study.choose.series):
            raise InputError('"best" is chosen together with a shim; add choose.stock, or name two joints')
        if self.study.require.variation().counts_rejects:
            what = 'cross members for "best" under the statistical method'
            caps.at_most(count, caps.SAMPLED_CROSS_MEMBERS, what, "find the pair under rss, and name it here")

    def _shim_problem(self, shims: list[Shim]) -> Problem:
        """Build the choice of one thickness for every frame, or without any shims a check of the measured ones."""
        given, thickness = self.study.frame, f"{self.prefix}thickness"
        method, tight = self.study.require.variation(), given.reference_joints or (1, self.cross_members)
        pairs = candidate_pairs(self.influence, _GAPS[given.gaps], method) if tight == "best" else [tight]
        self._models = {
            pair: moment_model(self.influence, pair, _GAPS[given.gaps], method, thickness) for pair in pairs
        }
        if not shims:
            measured = Requirement(
                "moment",
                lambda: Outcome(None, float(abs(self.measured_moments).max())),
                max=self.limit,
                unit=self.moment_unit,
            )
            return Problem([], [measured])
        if self.counted:
            self.notes.append(
                f"The cost is the default one: the number of shims to fill {given.gap_to_fill} at each joint "
                f"but the two tight ones{', on one side' if self.width_ratio else ''}."
            )
        to_fill = (self.cross_members - 2) * self.mm(given.gap_to_fill)
        options = (
            Option(item.label, item, to_fill / item.thickness * cost, reported=self._nominal(item))
            for item, _, cost in shims
        )
        decisions = [Decision(thickness, tuple(options), self.unit)]
        if tight == "best":
            joints = (Option(f"joints {pair_text(pair)}", pair, 0.0, reported=pair_text(pair)) for pair in pairs)
            decisions.append(Decision(f"{self.prefix}reference_joints", tuple(joints)))
        model = OneOf(decisions[1].name, self._models) if tight == "best" else self._models[tight]
        return Problem(decisions, [Constraint("moment", model, Bounds(max=self.limit), self.moment_unit)])

    def _pack_problem(self, shims: list[Shim], most: int) -> Problem:
        """Build the choice of a pack of at most so many shims for each joint of each measured frame."""
        with located("choose.packs"):
            packs = {pack.label: pack for pack in packs_of(shims, most)}
        method = self.study.require.variation()
        if method.counts_rejects:
            method = WorstCase()
            self.notes.append(
                "A measured frame has no reject rate, so its packs hold the limit in the worst case of the shims."
            )
        if self.study.frame.reference_joints:
            self.notes.append("frame.reference_joints has no effect here, since every joint gets a pack of its own.")
        if self.counted:
            self.notes.append("The cost is the default one: the number of shims in the packs.")
        options = tuple(
            Option(label, tuple(self._nominal(shim.item) for shim in pack.shims), pack.cost)
            for label, pack in packs.items()
        )
        self.packed = PackedMoment(self.influence, self.frames, packs, method, self.prefix)
        return Problem(
            [Decision(name, options, self.unit) for name in self.packed.reads],
            [Constraint("moment", self.packed, Bounds(max=self.limit), self.moment_unit)],
        )

    def _nominal(self, item: stock.StockItem) -> float:
        return float(plain(item.thickness / self.unit_mm))

    def _shims(self) -> list[Shim]:
        choose, given = self.study.choose, self.study.frame
        if choose.stock and choose.series:
            raise InputError("choose: give stock or series, not both")
        if choose.packs and not given.measured_gaps:
            raise InputError("choose.packs: packs are chosen for a measured frame; give frame.measured_gaps")
        if choose.packs and not (choose.stock or choose.series):
            raise InputError('choose.packs: there are no shims to pack; give stock = [1, 2, 3] or series = "ISO 7089"')
        if not (choose.stock or choose.series or given.measured_gaps):
            raise InputError(
                'choose: is missing; give stock = [1, 1.5, 2] or series = "ISO 7089", '
                "or give frame.measured_gaps to check"
            )
        with located("choose.series"):
            items = stock.series(choose.series) if choose.series else []
        for item in items:
            most = f", at most {plain(item.greatest)} mm" if item.greatest > item.thickness else ""
            self.callouts[item] = f"{item.label}, {choose.series}{most}"
        shims = [Shim(item, 2 * item.thickness - item.greatest, 1) for item in items]  # a series' tolerances are ±
        with located("choose.stock"):
            shims += [self._stock_shim(label, price) for label, price in (choose.stock or {}).items()]
        if choose.series and "gauge" in choose.series.lower():
            self.notes.append(
                "Sheet gauges are nominal. If the sheet can be thicker, list it in choose.stock with its tolerance."
            )
        if shims and all(price is None for price in (choose.stock or {}).values()):
            self.counted = "shims"
        return shims

    def _stock_shim(self, text: str, price: float | None) -> Shim:
        found = callout(text)
        size, unit = fields.signed(found.size.value, "positive"), found.size.unit or self.unit
        mm = units.factor(unit, "length")
        zone = found.tolerance.zone(size, unit) if found.tolerance else Zone(0, 0)
        greatest = fields.signed(size + zone.upper, "positive")
        label = f"{plain(size)} {unit}" + (f" {found.tolerance}" if found.tolerance else "")
        item = stock.StockItem(label, size * mm, greatest * mm)
        self.callouts[item] = callouts.callout(size, zone, unit="" if unit == self.unit == "mm" else unit)
        return Shim(item, (size + zone.lower) * mm, 1 if price is None else price)
