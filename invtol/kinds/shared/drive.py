"""A doser's drive as decisions and stacks. The doser and the filler share it."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from invtol.analysis.magnitudes import Magnitude
from invtol.analysis.methods import Method
from invtol.analysis.parts import Part
from invtol.analysis.stack_models import PlainStack, StackModel
from invtol.analysis.stacks import Stack
from invtol.errors import InputError, located, quoted
from invtol.expressions.arrays import Floats
from invtol.expressions.functions import Linear
from invtol.kinds import fields
from invtol.kinds.builder import ProblemBuilder
from invtol.kinds.sections import Costing, Section
from invtol.kinds.shared.drawing import drawn
from invtol.models import linkage
from invtol.models.linkage import _stroke_slopes
from invtol.optimize.bisection import whole_threshold
from invtol.problem.decisions import Decision, Design, Option
from invtol.problem.outcomes import Contribution
from invtol.reading import units
from invtol.reporting.numbers import listed, show
from invtol.runtime import deadline
from invtol.standards import iso286
from invtol.standards.zones import Zone

LINKS, JOINTS = ("rocker", "rod", "offset"), ("joint1", "joint2", "joint3")
GRADES: dict[str, float | None] = {f"IT{grade}": None for grade in range(5, 12)}
_FIRST_ROW_MM = 3
_M3_PER_MM3 = 1e-9
_ROUND_OFF = 1e-16
ARCMIN = units.factor("arcmin", "angle")
JOINTS_TEXT = "joint1 is the rocker's pivot, joint2 joins the rocker to the rod, and joint3 the rod to the piston."
ASSUMPTIONS = (
    "The rocker, the rod and the offset are each ±IT/2 at their size, and each joint has its fit at its grade.",
    "The load reverses between the strokes, so a joint's whole clearance is lost motion. The links are rigid.",
    "Errors are taken to first order, which is exact for deviations of this size.",
)
_STOP_STEP, _MOST_STOP_STEPS = 1e-11, 10**11  # in radians, up to 1


def _joint_fit(value: Any) -> tuple[str, str]:
    found = re.fullmatch(r"([A-Z]{1,2}) ?/ ?([a-z]{1,2})", fields.text(value).strip())
    if not found or not {found[1].lower(), found[2]} <= set(iso286.LETTERS):
        raise InputError(f'{quoted(value)} is not a pair of letters; write it without grades, hole first, as in "H/g"')
    return found[1], found[2]


class DriveSection(Section):
    """`[drive]`: the linkage's sizes, the piston, and the errors that no grade governs."""

    rocker: fields.Length
    rod: fields.Length
    offset: fields.Offset
    pins: fields.Lengths
    piston: fields.Length
    joint_fit: Annotated[tuple[str, str], PlainValidator(_joint_fit)] = ("H", "f")
    start_angle: Annotated[float, PlainValidator(fields.inner("angle", "any"))] | None = None
    angle_error: Annotated[float, PlainValidator(fields.inner("angle", "zero or more"))] = 0.0
    bore_tolerance: fields.Tolerance | None = None


@dataclass(frozen=True)
class Calibration:
    """The stroke at which the machine is set right: by moving a stop (`offset`), or by a factor (`scale`)."""

    stroke: float
    rule: str


class Drive:
    """Takes `[drive]` and the grades with their prices, and gives the decisions and the model of the dose error.

    Lengths are in mm. The parts are deviations, each named for its source and then what it is. With `mix`, each link
    and joint has its own grade.
    """

    def __init__(
        self,
        builder: ProblemBuilder,
        given: DriveSection,
        grades: Mapping[str, float | None],
        costing: Costing,
        *,
        mix: bool,
    ) -> None:
        if len(given.pins) not in (1, 3):
            raise InputError("drive.pins: give one diameter, or one for each of the three joints")
        self._builder, self._given, self._costing, self.mix = builder, given, costing, mix
        self.exact_stops = "angle_error" not in given.model_fields_set
        rocker, rod, offset = self.links = builder.mm(given.rocker), builder.mm(given.rod), builder.mm(given.offset)
        self.piston, pins = builder.mm(given.piston), [builder.mm(pin) for pin in given.pins] * (3 // len(given.pins))
        # An offset of 0 is still made to a tolerance, that of the table's first row.
        self._sizes = {"rocker": rocker, "rod": rod, "offset": max(abs(offset), _FIRST_ROW_MM)}
        self._sizes |= zip(JOINTS, pins, strict=True)
        with located("choose.grades"):
            self.prices = {_grade(name): price for name, price in grades.items()}
        features = [(link, link, "IT") for link in LINKS]
        features += [
            (f"{joint} {what}", joint, letter)
            for joint in JOINTS
            for what, letter in zip(("hole", "pin"), given.joint_fit, strict=True)
        ]
        self.parts, self._letters = [], {name: letter for name, _, letter in features}
        for name, source, letter in features:
            with located(f"drive.{source if source in LINKS else 'pins'}"):
                zones = {grade: iso286.limits(self._sizes[source], letter + grade[2:]) for grade in self.prices}
            decision = builder.prefix + (f"grade[{source}]" if mix else "grade")
            self.parts.append(Part(name, 0, decision=decision, zones=zones))
        self._check_joints()
        stop, bore = Zone(-given.angle_error, given.angle_error), Zone(0, 0)
        if given.bore_tolerance:
            with located("drive.bore_tolerance"):
                bore = given.bore_tolerance.zone(self.piston / builder.unit_mm, builder.unit).scaled(builder.unit_mm)
        else:
            builder.notes.append(
                "The bore is taken as exact, though the dose goes with its square; "
                "give drive.bore_tolerance to include it."
            )
        self.parts += [Part("stops start", 0, stop), Part("stops end", 0, stop), Part("bore", 0, bore)]
        self._bore = bore
        if self.exact_stops:
            builder.notes.append(
                "The stops are taken as exact, though their error can decide the grade; "
                "give drive.angle_error to include it."
            )

    def _check_joints(self) -> None:
        for joint in JOINTS:
            for grade in self.prices:
                if iso286.fit(self._sizes[joint], name := self.joint_fit(grade)).clearance.lower < 0:
                    raise InputError(
                        f'drive.joint_fit: {name} can interfere, and a joint must turn; give a clearance fit, as "H/g"'
                    )

    def joint_fit(self, grade: str = "") -> str:
        """The joints' fit at a grade such as IT7, or else its letters alone."""
        return "/".join(letter + grade[2:] for letter in self._given.joint_fit)

    def callouts(self, design: Design) -> dict[str, str]:
        """The drawing's text for each link, hole and pin of a design, and for the bore and stops if they vary."""
        found, sizes = {}, self._sizes | {"offset": abs(self.links[2])}
        for part in self.parts:
            if part.decision:
                name = self._letters[part.name] + design[part.decision].value[2:]
                found[part.name] = drawn(self._builder, sizes[part.name.split()[0]], part.drawn(design)[1], name)
        if self._given.bore_tolerance:
            bore_class = None
            with suppress(InputError):  # it may be plain deviations
                bore_class = "".join(iso286.split_class(str(self._given.bore_tolerance)))
            found["bore"] = drawn(self._builder, self.piston, self._bore, bore_class)
        if self._given.angle_error:
            found["stops"] = f"±{show(self._given.angle_error / ARCMIN, 6)} arcmin"
        return found

    def grades(self, design: Design) -> list[int]:
        """The numbers of a design's IT grades, without IT01."""
        names = {design[part.decision].value for part in self.parts if part.decision}
        return [int(name[2:]) for name in names if name != "IT01"]

    def decisions(self) -> list[Decision]:
        """The choice of one grade throughout, or of one for each link and joint."""
        groups = {f"grade[{source}]": [source] for source in self._sizes} if self.mix else {"grade": [*self._sizes]}
        return [
            Decision(
                self._builder.prefix + name,
                tuple(Option(grade, grade, sum(self._cost(each, grade) for each in group)) for grade in self.prices),
            )
            for name, group in groups.items()
        ]

    def _cost(self, source: str, grade: str) -> float:
        if (price := self.prices[grade]) is not None:
            return price / len(self._sizes) * self._costing.weights.get(source, 1)
        size = self._sizes[source]
        return (2 if source in JOINTS else 1) * self._costing.of(source, size, iso286.limits(size, grade).width)

    def grades_text(self, design: Design) -> str:
        """A design's grades in words."""
        if not self.mix:
            return design["grade"].value
        return listed([f"{source} {design[f'grade[{source}]'].value}" for source in self._sizes])

    def stroke(self, volume: float) -> float:
        """The stroke in mm that sweeps a volume in m³."""
        return linkage.stroke(volume / _M3_PER_MM3, 1, self.piston)

    def swing(self, stroke: float) -> tuple[float, float]:
        """The rocker's angles in radians at the start and end of a stroke in mm."""
        return linkage.swing(stroke, *self.links, self._given.start_angle)

    def _sensitivities(self, stroke: float) -> Floats:
        """The stroke's error for a unit deviation of each part."""
        slopes = _stroke_slopes(stroke, *self.links, self._given.start_angle)
        sensitivity = {
            "rocker": slopes.rocker,
            "rod": slopes.rod,
            "offset": slopes.offset,
            "stops start": slopes.start_stop,
            "stops end": slopes.end_stop,
            "bore": 2 * stroke / self.piston,  # V ∝ D², so dV/V = 2 dD/D
        }
        for joint in JOINTS:  # clearance = hole - pin, and all of it is lost motion
            sensitivity[f"{joint} hole"] = slopes.clearance
            sensitivity[f"{joint} pin"] = -slopes.clearance
        return np.array([sensitivity[part.name] for part in self.parts])

    def model(self, stroke: float, method: Method, calibration: Calibration | None = None) -> PlainStack:
        """The dose's relative error at one stroke."""
        slopes = self._sensitivities(stroke)
        if calibration:
            removed = self._sensitivities(calibration.stroke) * (
                stroke / calibration.stroke if calibration.rule == "scale" else 1
            )
            slopes -= removed * [
                not part.name.startswith("stops") for part in self.parts
            ]  # a stop errs anew at each setting
        return PlainStack(Stack(Linear([part.name for part in self.parts], slopes / stroke), self.parts), method)


def stop_room(cases: Sequence[Magnitude], design: Design, limit: float) -> float:
    """The greatest ± error in radians at each stop with which a design keeps every case within the limit."""

    def error(case: Magnitude, angle: float) -> float:
        deadline.check()
        stack = case.model.stack
        parts = [replace(part, zone=Zone(-angle, angle)) if "stops" in part.name else part for part in stack.parts]
        return Magnitude(PlainStack(Stack(stack.function, parts), case.model.method)).magnitude(design) + case.added(
            design
        )

    def holds(case: Magnitude, steps: int) -> bool:
        return error(case, steps * _STOP_STEP) <= limit

    room = _MOST_STOP_STEPS
    for case in cases:
        if room and not holds(case, room):
            room = whole_threshold(partial(holds, case), room)
    return room * _STOP_STEP


def by_source(model: StackModel, design: Design) -> dict[str, float]:
    """Each source's part of a design's worst case under a drive's model, on the side where that is greater."""
    assembly = model.stack.assembly(design)
    side = 1 if assembly.centre_value > 0 else -1
    amounts = side * assembly.slopes * assembly.centres + abs(assembly.slopes) * assembly.half_widths
    sources: dict[str, float] = {}
    for part, amount in zip(model.stack.parts, amounts.tolist(), strict=True):
        sources[part.name.split()[0]] = sources.get(part.name.split()[0], 0) + (
            amount if abs(amount) > _ROUND_OFF else 0.0
        )
    return sources


def shares(sources: Mapping[str, float], parts: Mapping[str, Contribution]) -> dict[str, Contribution]:
    """Contributions by source, from the amounts of `by_source` and the parts' own contributions.

    A clearance costs its whole size, and not only its spread as a part's share has it.
    """
    slopes = {name.split()[0]: each.sensitivity for name, each in reversed([*parts.items()])}
    total = sum(sources.values()) or 1
    return {name: Contribution(slopes.get(name, 1.0), amount / total) for name, amount in sources.items()}


def least_error(model: StackModel, design: Design) -> float:
    """A design's dose error under a drive's model at the least deviations: nominal links, least clearances."""
    zones = {part.name: part.drawn(design)[1] for part in model.stack.parts}
    sizes = [
        zone.lower if name.endswith("hole") else zone.upper if name.endswith("pin") else 0.0
        for name, zone in zones.items()
    ]
    return abs(float(model.stack.function(np.array(sizes))))


def _grade(name: str) -> str:
    letters, grade = iso286.split_class(f"IT{name}" if name.isdecimal() else name)
    if letters != "IT":
        raise InputError(f"{name} is a class, not a grade; write IT{grade}")
    return letters + grade
