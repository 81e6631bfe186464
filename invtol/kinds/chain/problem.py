"""How a chain study becomes a problem."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from invtol.analysis.parts import Part
from invtol.analysis.stack_models import PlainStack, StackModel
from invtol.analysis.stacks import Stack
from invtol.errors import InputError, located, quoted, suggestion
from invtol.expressions.functions import Linear
from invtol.kinds.builder import ProblemBuilder
from invtol.kinds.chain.adjusters import AdjustedModel, adjuster_options
from invtol.kinds.chain.runs import Row, every_link
from invtol.kinds.chain.schema import ChainStudy, Link
from invtol.kinds.chain.stations import GIVEN, ChainErrors, Chains, Stations, StationsModel
from invtol.kinds.shared.drawing import drawn
from invtol.models import chain
from invtol.optimize.bisection import threshold, whole_threshold
from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Decision, Design, Option
from invtol.problem.models import Model
from invtol.problem.outcomes import ROUNDING, Bounds
from invtol.problem.problem import Problem
from invtol.reading import units
from invtol.reading.quantities import Quantity
from invtol.reporting.numbers import listed, show
from invtol.results.records import Chosen
from invtol.runtime import caps
from invtol.standards import general
from invtol.standards.tables import snapped
from invtol.standards.zones import Zone
from invtol.variation.distributions import Normal
from invtol.variation.propagation import Spread

_CONVERSION_ERROR = 1e-12
_MOST_LINKS = 10**9
_POSITION_STEPS = 2**14
_SAME_PLACE = 1e-9


class ChainBuilder(ProblemBuilder):
    """Takes a chain study. Its `problem` chooses the class and any adjusters, or checks a given tolerance."""

    assumptions: Sequence[str] = (
        "Each link's manufacturing and placement errors are independent, centred and normal, with the tolerance at 3σ.",
        "A link's tolerance is its class's linear tolerance at the width + depth × tan(its angular tolerance at the "
        "shorter side).",
    )

    def __init__(self, study: ChainStudy, prefix: str = "") -> None:
        super().__init__(study.kind, study.units, prefix)
        study.cost.check(("link", "mate"))
        self.study, self.fit_mm, self.method = study, self.mm(study.require.fit), study.require.variation()
        self._links = {"link": study.link} | ({"mate": study.mate} if study.mate else {})
        self.free_links = [name for name, link in self._links.items() if link.tolerance is None]
        if missing := [name for name in self.free_links if self._links[name].width is None]:
            raise InputError(f"{missing[0]}.width: is missing; give it, or give {missing[0]}.tolerance")
        if study.simulate:
            with located("simulate.runs"):
                caps.at_most(
                    study.simulate.runs * sum(link.count for link in self._links.values()),
                    caps.SIMULATED_LINKS,
                    "simulated links",
                    "ask for fewer runs",
                )
        self.standard_name = "your table"
        self.classes = self._read_classes() if self.free_links else {GIVEN: self._errors(GIVEN)}
        if not self.free_links and study.choose.model_fields_set - {"adjuster"}:
            self.notes.append("The link tolerance is given, so no class was chosen.")
        prices = study.choose.classes or {}
        if self.free_links and None in map(prices.get, self.classes):
            self.use_default_cost()
        options = [
            Option(name, name, self._cost(name) if (price := prices.get(name)) is None else price)
            for name in self.classes
        ]
        self.mismatch = self._nominal_mismatch()
        self.stations, self.stations_model, end = self._read_stations(), None, self._model(self.classes)
        deciding = "the end" if study.choose.adjuster is None else "any run's end"
        if self.stations.between(study.link.count) or self.stations.cycles > 1:
            if self.method.counts_rejects:
                self.stations_model = StationsModel(end, self.stations, self.classes, self.unit_mm)
            else:
                self.notes.append(
                    f"Under {self.method.name} the end decides, and any reject rate is that of {deciding} in one "
                    'build. For the risk at any station in any build, set require.method = "statistical".'
                )
        limit = self.fit_mm / self.unit_mm
        decisions = [Decision(f"{prefix}class", tuple(options))] if self.free_links else []
        whole = self.stations_model or end
        self.adjusted = None if study.choose.adjuster is None else self._read_adjusters(study.choose.adjuster, whole)
        if self.adjusted:
            decisions.append(self.adjusted.decision)
        self.problem = Problem(decisions, [Constraint("fit", self.adjusted or whole, Bounds(-limit, limit), self.unit)])

    def _read_adjusters(self, price: float, whole: Model) -> AdjustedModel:
        link, mate = self.study.link, self.study.mate
        row = Row(link.count, math.gcd(link.count, mate.count) if mate else link.count)
        if not price:
            raise InputError(
                "choose.adjuster: is the price of one adjuster, and at 0 any number of them would be as cheap; "
                "give a small price such as 0.001 to get the fewest, or leave the key out to have none"
            )
        if self.mismatch:
            raise InputError(
                "choose.adjuster: the two chains differ in nominal length, so their runs cannot be paired; "
                "make count × width the same for the link and the mate"
            )
        if mate and row.bays == 1 < link.count:
            raise InputError(
                f"choose.adjuster: chains of {link.count} and {mate.count} links have no joint at the same place, "
                "where an adjuster could go; give counts with a common factor, or leave the key out"
            )
        if row.bay > 1:
            self.notes.append(
                f"An adjuster can go only where both chains have a joint, which is {every_link(row.bay)}."
            )
        if self.default_priced:
            self.has_prices = True
            self.notes.append(
                "The adjuster's price is added to the links' default cost, which is about 1 for a link at IT11. "
                "Give it on that scale, or price the classes in choose.classes."
            )
        self.assumptions = (*self.assumptions, "An adjuster takes up all the error before it, and adds none.")

        def end_of(links: int) -> StackModel:
            return self._model({name: row.run_of(chains, links) for name, chains in self.classes.items()})

        decision = Decision(f"{self.prefix}adjusters", adjuster_options(row.bays, float(price)))
        return AdjustedModel(decision, whole, end_of, row, self.stations, self.classes, self.unit_mm)

    def taken(self, design: Design) -> tuple[str, int]:
        """A design's class and its number of adjusters."""
        return design["class"].value if self.free_links else GIVEN, design["adjusters"].value if self.adjusted else 0

    def places(self, adjusters: int) -> list[int]:
        """The links after which so many adjusters go."""
        return self.adjusted.row.places(adjusters) if self.adjusted else []

    def _read_stations(self) -> Stations:
        link, mate, require = self.study.link, self.study.mate, self.study.require
        pace = mate.count / link.count if mate else 1.0
        if mate and mate.width and link.width:
            pace = self.mm(link.width) / self.mm(mate.width)
        stations = Stations(require.stations, require.cycles, pace)
        inner = stations.between(link.count)
        with located("require.stations"):
            if (require.stations or 0) > link.count:
                raise InputError(f"the chain has only {link.count} links; give at most that, or leave the key out")
            if self.method.counts_rejects:
                caps.at_most(len(inner) + 1, caps.STATIONS, "stations", "put more links between them")
            for place in inner if mate else ():
                joint = round(place * pace)
                if mate and (joint > mate.count or not math.isclose(joint, place * pace, rel_tol=_SAME_PLACE)):
                    raise InputError(
                        f"the mate has no joint at the end of link {place}, which is {show(place * pace, 6)} of its "
                        f"{mate.count} links along; choose a spacing at which both chains have a joint"
                    )
        return stations

    def _nominal_mismatch(self) -> str:
        """A warning where the two chains are not drawn equally long, since only their variation is judged."""
        link, mate = self.study.link, self.study.mate
        if mate is None:
            return ""
        if link.width is None or mate.width is None:
            if link.count != mate.count:
                self.notes.append("The two chains are taken to have the same nominal length; give widths to check it.")
            return ""
        lengths = link.count * self.mm(link.width), mate.count * self.mm(mate.width)
        if math.isclose(*lengths):
            return ""
        self.notes.append(
            f"The chain's nominal length is {self.text(lengths[0])} and the mate's {self.text(lengths[1])}, "
            f"a difference of {self.text(abs(lengths[0] - lengths[1]))}. "
            "Only the variation about each is judged: check the counts and widths, or make up the difference."
        )
        return f" But their nominal lengths differ by {self.text(abs(lengths[0] - lengths[1]))}, which is not judged."

    def _read_classes(self) -> dict[str, dict[str, ChainErrors]]:
        choose = self.study.choose
        if choose.table and choose.standard:
            raise InputError("choose: give standard or table, not both")
        with located("choose.standard"):
            self.general_table = None if choose.table else general.standard(choose.standard or "ISO 2768")
        self.standard_name = self.general_table.name if self.general_table else self.standard_name
        known, classes, faults = list(self.general_table.classes if self.general_table else choose.table or ()), {}, []
        for name in choose.classes or known:
            if name not in known:
                raise InputError(
                    f"choose.classes: {self.standard_name} has no class {quoted(name)}; {suggestion(name, known)}"
                )
            try:
                classes[name] = self._errors(name)
            except InputError as error:
                if choose.classes:
                    raise
                faults.append((name, error))
        if not classes:
            raise faults[-1][1]
        if faults:
            self.notes.append(f"{self.standard_name} has no class {listed([name for name, _ in faults])} at this size.")
        return classes

    def _errors(self, name: str) -> dict[str, ChainErrors]:
        errors = {}
        for key, link in self._links.items():
            with located(f"{key}.width"):
                making = self._making(link, name) if link.tolerance is None else self.mm(link.tolerance)
            errors[key] = ChainErrors(link.count, making, self.mm(link.position), self.mm(link.batch), link.batch_size)
        return errors

    def _making(self, link: Link, name: str) -> float:
        return chain.making_error(*self._tolerances(link, name), self.mm(link.depth))

    def _tolerances(self, link: Link, name: str) -> tuple[float, float]:
        """A class's linear tolerance in mm and angular one in radians, for a link."""
        assert link.width is not None
        width, depth = self.mm(link.width), self.mm(link.depth)
        if self.general_table:
            return self.general_table.linear(width, name), self.general_table.angular(min(width, depth), name)
        own = (self.study.choose.table or {})[name]
        angular = self._look_up(own.angular, min(width, depth), name)
        if angular >= math.pi / 4:
            raise InputError(f"class {name} has an angular tolerance of 45° or more; check its unit")
        return self.mm(self._look_up(own.linear, width, name)), angular

    def design_callouts(self, design: Design, choices: Mapping[str, Chosen]) -> Mapping[str, str]:
        return self.callouts(*self.taken(design))

    def callouts(self, name: str, adjusters: int) -> dict[str, str]:
        """The drawing's text for each chain's links under a class: width, squareness, placing and adjusters."""
        found = {}
        for key, link in self._links.items():
            linear, angular, called = self.classes[name][key].making, 0.0, None
            if key in self.free_links:
                linear, angular = self._tolerances(link, name)
                called = f"{self.standard_name}-{name}" if self.general_table else None
            zone = Zone(-linear, linear)
            found[key] = drawn(self, self.mm(link.width), zone, called) if link.width else f"±{self.at_most(linear)}"
            if angular and link.depth.value:
                found[f"{key} angle"] = f"90° ±{show(angular / units.factor('arcmin', 'angle'))} arcmin"
            if link.position.value:
                found[f"{key} position"] = f"±{self.at_most(self.mm(link.position))}"
        if self.adjusted:
            found["adjusters"] = self.adjusted.row.callout(adjusters)
        return found

    def _look_up(self, rows: Sequence[tuple[Quantity, Any]], size: float, name: str) -> Any:
        for top, value in sorted(rows, key=lambda row: self.mm(row[0])):
            if snapped(size) <= self.mm(top) * (1 + _CONVERSION_ERROR):
                return value
        raise InputError(f"class {name} of your table ends below {size:g} mm; add a row to choose.table.{name}")

    def _cost(self, name: str) -> float:
        widths = {key: self.mm(self._links[key].width or Quantity(0)) for key in self.free_links}
        return sum(
            each.count * self.study.cost.of(key, widths[key], 2 * each.making)
            for key, each in self.classes[name].items()
            if key in widths
        )

    def _model(self, classes: Mapping[str, Chains]) -> StackModel:
        """A part is the mean of one error over the links: it has the error's zone, and 1/√n of its sigma."""
        parts, sensitivity = list[Part](), dict[str, int]()
        for key, each in next(iter(classes.values())).items():
            whose, independent = "mate " * (key == "mate"), Normal(1 / 3 / math.sqrt(each.count))
            shared = Normal(chain.batch_weight(each.count, each.batch_size) / each.count / 3)
            making = Part(f"{whose}making", 0, Zone(-each.making, each.making), distribution=independent)
            if key in self.free_links:
                zones = {name: Zone(-errors[key].making, errors[key].making) for name, errors in classes.items()}
                making = replace(making, zone=Zone(0, 0), decision=f"{self.prefix}class", zones=zones)
            own = [making, Part(f"{whose}position", 0, Zone(-each.position, each.position), distribution=independent)]
            if each.batch:
                own.append(Part(f"{whose}batch", 0, Zone(-each.batch, each.batch), distribution=shared))
            parts += own
            sensitivity |= {part.name: -each.count if key == "mate" else each.count for part in own}
        function = Linear(list(sensitivity), list(sensitivity.values()))
        return PlainStack(Stack(function, [replace(part, scale=1 / self.unit_mm) for part in parts]), self.method)

    def spread(self, errors: dict[str, ChainErrors], count: int | None = None, position: float | None = None) -> float:
        """± mm at the end, or at link `count`, where a mate has come as far in proportion. Stations do not count."""
        chains = _varied(errors, count, position).values()
        reach = sum(chain.worst_end(each.count, each.making, each.position, each.batch) for each in chains)
        sigma = math.hypot(*(chain.end_spread(**vars(each)) for each in chains)) / 3
        in_one_build = replace(self.method, reject_rate=self.stations.per_build(self.method.reject_rate))
        return in_one_build.ends(Spread(0, 0, reach, sigma), len(chains))[1]

    def reach(self, name: str, seed: int) -> float:
        """The ± mm that a class needs, at all stations and in all builds."""
        return self.stations_model.level(name, seed) if self.stations_model else self.spread(self.classes[name])

    def fits(self, errors: dict[str, ChainErrors], count: int | None = None, position: float | None = None) -> bool:
        """Whether chains with these errors surely fit, or would with another count or positioning error."""
        if self.stations_model:
            return self.stations.surely_within(_varied(errors, count, position), self.fit_mm, self.method.reject_rate)
        return self.spread(errors, count, position) <= self.fit_mm * (1 + 2 * ROUNDING)

    def most_links(self, errors: dict[str, ChainErrors]) -> int:
        """The longest chain with these errors that surely fits."""
        return whole_threshold(lambda count: self.fits(errors, count), _MOST_LINKS)

    def most_position_error(self, errors: dict[str, ChainErrors]) -> float | None:
        """The positioning error that just fills the fit."""
        if not self.fits(errors, position=0):
            return None
        most = threshold(lambda position: self.spread(errors, position=position), self.fit_mm, self.fit_mm)
        if self.fits(errors, position=most) or not self.stations_model:
            return most
        step = most / _POSITION_STEPS  # the stations leave less room than the end does
        return step * whole_threshold(lambda steps: self.fits(errors, position=steps * step), _POSITION_STEPS)


def _varied(errors: dict[str, ChainErrors], count: int | None, position: float | None) -> dict[str, ChainErrors]:
    """The chains with another count of links, a mate's in proportion, or with another positioning error."""
    link = errors["link"]
    chains = {
        key: replace(each, count=-(-each.count * count // link.count)) if count else each
        for key, each in errors.items()
    }
    return chains | {"link": replace(chains["link"], position=link.position if position is None else position)}
