"""QIF Results, versions 2 and 3. A measurement points to its item, that to its nominal, and that to its definition."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from invtol.errors import InputError, located, quoted
from invtol.reading.measurements.records import Feature, Measurements, limit_at, machine_number, unit_named

_MEASURED = re.compile("(.+)Characteristic(?:Actual|Measurement)")
_ANGULAR = re.compile("Angle.*|AngularCoordinate|UserDefinedAngular")
_OTHER_QUANTITY = re.compile("UserDefined(?!Linear|Angular).*|SurfaceTexture")
_SI_UNITS = {"Linear": "meter", "Angular": "radian"}
_INVALID = ("SYSERROR", "INDETERMINATE")
_POINT_PROFILE = "PointProfile"


def is_qif(path: Path, text: str) -> bool:
    return path.suffix.lower() == ".qif" or "<QIFDocument" in text[:2000]


def read(text: str) -> Measurements:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import ParseError, fromstring

    try:
        root = fromstring(text.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError("declares a document type or entities, as QIF does not; export it again") from None
    except ParseError as error:
        raise InputError(f"is not whole XML ({error}), and may be cut off; export or copy it again") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return _Document(root).measurements()


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


class _Document:
    def __init__(self, root: Element) -> None:
        self.root = root
        self.by_id = {each.get("id"): each for each in root.iter() if "id" in each.attrib}
        self.notes: list[str] = []
        self.doubts: list[str] = []
        self.factors: dict[str, float] = dict.fromkeys(_SI_UNITS.values(), 1.0)
        for unit in root.iterfind("FileUnits/*/*"):
            self.factors[_text(unit, "UnitName")] = machine_number(_text(unit, "UnitConversion/Factor")) or 1.0

    def measurements(self) -> Measurements:
        # By the item and the features measured, and then by the part.
        groups: dict[tuple[Element, str], dict[Element, list[Element]]] = defaultdict(lambda: defaultdict(list))
        serials = {}
        for part in self.root.iter("MeasurementResults"):
            component = self.by_id.get(_text(part, "ActualComponentIds/Id"))
            serials[part] = "" if component is None else _text(component, "SerialNumber")
            for each in part.iterfind("MeasuredCharacteristics/*/*"):
                if _MEASURED.fullmatch(each.tag):
                    groups[self._target(each, "CharacteristicItemId"), self._features(each)][part].append(each)
        named = all(serials.values()) and len(set(serials.values())) == len(serials)
        labels = {part: serial if named else str(at) for at, (part, serial) in enumerate(serials.items(), 1)}
        found = Measurements(notes=self.notes, doubts=self.doubts, serials=named)
        counts = Counter(_name(item) for item, _ in groups)
        for (item, features), parts in groups.items():
            name = _name(item) if counts[_name(item)] == 1 or not features else f"{_name(item)} ({features})"
            name = f"{name} #{item.get('id')}" if name in found.features else name
            with located(quoted(name)):
                found.add(self._feature(name, item, {labels[part]: own for part, own in parts.items()}))
        return found

    def _target(self, element: Element, path: str) -> Element:
        reference = element.find(path)
        # With xId, the text is the id of another document.
        if reference is None or "xId" in reference.attrib or _text(element, path) not in self.by_id:
            raise InputError(
                f"the {path} of {element.tag} {element.get('id')} is not in this file; "
                "export the results together with their characteristics"
            )
        return self.by_id[_text(element, path)]

    def _features(self, measured: Element) -> str:
        ids = [*measured.iterfind("FeatureActualIds/Id"), *measured.iterfind("FeatureMeasurementIds/Id")]
        features = [self.by_id.get(_text(each, ".")) for each in ids]
        items = [self.by_id.get(_text(each, "FeatureItemId")) for each in features if each is not None]
        return ", ".join(_text(each, "FeatureName") or each.attrib["id"] for each in items if each is not None)

    def _feature(self, name: str, item: Element, parts: dict[str, list[Element]]) -> Feature:
        kind = item.tag.removesuffix("CharacteristicItem")
        unit = self._unit(kind)
        values, assemblies, invalid = [], [], 0
        for label, measured in parts.items():
            valid = [each for each in measured if _text(each, "Status/CharacteristicStatusEnum") not in _INVALID]
            invalid += len(measured) - len(valid)
            own = [] if kind == "UserDefinedAttribute" else [self._number(each, "Value", unit) for each in valid]
            numbers = [each for each in own if each is not None] or [math.nan]
            if kind == _POINT_PROFILE and len(numbers) > 1:
                numbers = [max(numbers, key=abs)]
                self.notes.append("Of a point profile's two values for a part, the one further from 0 was taken.")
            values += numbers
            assemblies += [label] * len(numbers)
        nominal = self._target(item, "CharacteristicNominalId")
        target = self._number(nominal, "TargetValue", unit)
        definition = self._target(nominal, "CharacteristicDefinitionId")
        if definition.find("ToleranceValue") is None:
            low, high = self._size_limits(name, definition, target, unit)
        else:
            low, high = self._zone_limits(name, definition, kind, unit)
        return Feature(name, np.array(values), unit_named(unit), assemblies, target, low, high, invalid)

    def _unit(self, kind: str) -> str | None:
        # The standard's default is the metre, but real files without FileUnits hold inches or millimetres.
        if _OTHER_QUANTITY.fullmatch(kind) or self.root.find("FileUnits") is None:
            return None
        quantity = "Angular" if _ANGULAR.fullmatch(kind) else "Linear"
        stated = (_text(self.root, f"FileUnits/PrimaryUnits/{own}{quantity}Unit/UnitName") for own in ("PMI", ""))
        return next(filter(None, stated), _SI_UNITS[quantity])

    def _number(self, parent: Element, path: str, unit: str | None) -> float | None:
        """An element's number, converted if it has a unit of its own."""
        with located(f"{path} of {parent.tag} {parent.get('id', '')}".strip()):
            element = parent.find(path)
            if element is None or (value := machine_number(element.text)) is None:
                return None
            own = element.get("linearUnit") or element.get("angularUnit")
            if unit is None or own in (None, unit):
                return value
            if own not in self.factors:
                raise InputError(f"the unit {quoted(own)} is not among the FileUnits; export the file again")
            return float(f"{value * self.factors[own] / self.factors[unit]:.14g}")

    def _size_limits(
        self, name: str, definition: Element, target: float | None, unit: str | None
    ) -> list[float | None]:
        if (tolerance := definition.find("Tolerance")) is None:
            return [None, None]
        as_limits = _text(tolerance, "DefinedAsLimit") in ("true", "1")
        if tolerance.find("DefinitionId") is not None:
            tolerance = self._target(tolerance, "DefinitionId")
        low, high = ends = [self._number(tolerance, end, unit) for end in ("MinValue", "MaxValue")]
        if not as_limits and low and target and high and 0 < low < target < high:
            self.doubts.append(f"The deviations of {name} lie about its nominal, and were taken as its limits.")
            return ends
        return ends if as_limits else [limit_at(target, end) for end in ends]

    def _zone_limits(self, name: str, definition: Element, kind: str, unit: str | None) -> list[float | None]:
        width = self._number(definition, "ToleranceValue", unit) or 0.0
        if width < 0:
            self.notes.append(f"{name}: the zone's width is given as {width:g}, and was taken as {-width:g}.")
            width = -width
        if _text(definition, "MaterialCondition").startswith(("MAXIMUM", "LEAST")):
            self.notes.append(f"{name}: the bonus of its material condition is not counted.")
        if kind != _POINT_PROFILE or not width:
            return [None, width or None]
        outer = self._number(definition, "OuterDisposition", unit)
        if outer is None:
            outer = width / 2 + (self._number(definition, "UnequallyDisposedZone", unit) or 0)
        return [limit_at(outer, -width), outer]


def _name(item: Element) -> str:
    return _text(item, "Name") or _text(item, "*/Designator") or f"{item.tag} {item.get('id')}"
