"""The Q-DAS ASCII transfer format: a DFQ file, or a DFD file of descriptions with a DFX file of values."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from invtol.errors import InputError, located, quoted
from invtol.reading.measurements.records import CUT_OFF, Feature, Measurements, limit_at, machine_number, unit_named
from invtol.reading.text import decode, read_bytes

_KEY = re.compile(r"K([0-9]{4})(?:/([0-9]{1,6})(/[0-9/]+)?)?(?:[ \t](.*))?")
_NEXT_CHARACTERISTIC, _NEXT_FIELD = "\x0f", "\x14"
_VALUE, _ATTRIBUTE, _SERIAL, _COUNT = 1, 2, 14, 100
_NUMBER, _NAME, _TYPE, _NOMINAL, _UNIT, _SUBGROUP_SIZE = 2001, 2002, 2004, 2101, 2142, 8500
_LOWER, _UPPER = (2110, 2112, 2120), (2111, 2113, 2121)  # the limit, its deviation, and its type
_LIMITS = (_NOMINAL, *_LOWER[:2], *_UPPER[:2])
_NATURAL_BOUND = "2"
_FILLERS = (255, 256)  # attributes of a place at which nothing was measured
_ALL = 0


@dataclass
class _Reading:
    value: float | None
    attribute: float | None = None
    serial: str = ""


@dataclass
class _Characteristic:
    keys: dict[int, str] = field(default_factory=dict)
    readings: list[_Reading] = field(default_factory=list)


def is_qdas(path: Path, text: str) -> bool:
    return path.suffix.lower() in (".dfq", ".dfd", ".dfx") or bool(re.match(r"\s*K0100[ /]", text))


def values_file(path: Path) -> Path:
    """A DFD file stands for the DFX file beside it, so that a pair is read once."""
    return (path.suffix.lower() == ".dfd" and _beside(path, ".dfx")) or path


def _beside(path: Path, ending: str) -> Path | None:
    return next(filter(Path.is_file, map(path.with_suffix, (ending, ending.upper()))), None)


def read(path: Path, text: str) -> Measurements:
    file = _File()
    if path.suffix.lower() == ".dfx":
        if not (descriptions := _beside(path, ".dfd")):
            raise InputError(f"holds only values; put their descriptions beside it, as {path.stem}.dfd")
        with located(descriptions.name):
            file.read(decode(read_bytes(descriptions))[0])
    file.read(text)
    return file.measurements()


class _File:
    """Gathers the keys and the readings of each characteristic, line by line."""

    def __init__(self) -> None:
        self.characteristics: dict[int, _Characteristic] = defaultdict(_Characteristic)
        self.shared: dict[int, str] = {}
        self.doubts: list[str] = []
        self._latest: list[int] = []  # the characteristics of the last readings, to which later keys belong
        self._described = 0

    def read(self, text: str) -> None:
        lines, width = text.split("\n"), 0
        for number, line in enumerate(lines, 1):
            with located(f"line {number}"):
                if match := _KEY.fullmatch(line.strip()):
                    self._key_line(int(match[1]), match[2], match[3], match[4] or "")
                elif line.strip():
                    before, width = width, line.count(_NEXT_CHARACTERISTIC) + line.count(_NEXT_FIELD)
                    if number == len(lines) and width < before:
                        raise InputError(f"the last line is shorter than the one before, {CUT_OFF}")
                    self._value_line(line)

    def _value_line(self, line: str) -> None:
        self._latest = []
        for index, piece in enumerate(line.rstrip(_NEXT_CHARACTERISTIC).split(_NEXT_CHARACTERISTIC), 1):
            value, attribute, *_ = [*piece.split(_NEXT_FIELD), ""]
            self._set(_VALUE, index, value)
            self._set(_ATTRIBUTE, index, attribute)

    def _key_line(self, key: int, index: str | None, place: str | None, text: str) -> None:
        if place and key in (_VALUE, _ATTRIBUTE):
            raise InputError("values with several indices, as in a gauge study, are not read; export plain values")
        if key == _COUNT or (index and int(index) == _ALL and key > _COUNT):
            self.shared[key] = text.strip()
        elif index and int(index) == _ALL:
            for each in self._latest if key != _VALUE else ():
                self._set(key, each, text)
        else:
            for each, piece in enumerate(text.split(_NEXT_CHARACTERISTIC), int(index or 1)):
                self._set(key, each, piece)

    def _set(self, key: int, index: int, text: str) -> None:
        if key not in (_VALUE, _ATTRIBUTE, _SERIAL, _SUBGROUP_SIZE) and not _NUMBER <= key <= _UNIT:
            return
        own, text = self.characteristics[index], text.strip()
        if key == _VALUE:
            own.readings.append(_Reading(machine_number(text) if self._is_measured(own) else None))
            self._latest = [index] if index == 1 else [*self._latest[-len(self.characteristics) :], index]
        elif key == _ATTRIBUTE and own.readings and self._is_measured(own):
            own.readings[-1].attribute = machine_number(text)
        elif key == _SERIAL and own.readings:
            own.readings[-1].serial = text
        elif key in _LIMITS and key in own.keys and index != self._described:
            self.doubts.append(
                f"The limits of characteristic {index} are given again among the keys of {self._described}, "
                "and were not used there; correct their index, or give the limits with --study."
            )
        else:
            own.keys[key] = text
            self._described = index if key in (_NUMBER, _NAME) else self._described

    def _is_measured(self, own: _Characteristic) -> bool:
        """Other types count defects, or name classes."""
        return own.keys.get(_TYPE, self.shared.get(_TYPE)) in (None, "", "0")

    def measurements(self) -> Measurements:
        names = {at: own.keys.get(_NAME) or own.keys.get(_NUMBER) for at, own in self.characteristics.items()}
        if nameless := [at for at, name in names.items() if not name]:
            raise InputError(f"characteristic {nameless[0]} has no K2001 or K2002 to name it; export the file again")
        if len(names) < (machine_number(self.shared.get(_COUNT)) or 0):
            raise InputError(f"K0100 promises {self.shared[_COUNT]} characteristics, not {len(names)}, {CUT_OFF}")
        serials = all(each.serial for own in self.characteristics.values() for each in own.readings)
        found, counts = Measurements(doubts=self.doubts, serials=serials), Counter(names.values())
        for index, own in self.characteristics.items():
            name = f"{names[index]}" if counts[names[index]] == 1 else f"{names[index]} ({index})"
            keys = self.shared | own.keys
            with located(quoted(name)):
                found.add(_feature(name, keys, own.readings, serials=serials))
            if (size := keys.get(_SUBGROUP_SIZE, "")) not in ("", "0", "1"):
                found.notes.append(f"The file plans subgroups of {size}, which count only with --subgroup {size}.")
        return found


def _feature(name: str, keys: dict[int, str], readings: list[_Reading], *, serials: bool) -> Feature:
    nominal = machine_number(keys.get(_NOMINAL))
    low, high = _limit(keys, nominal, *_LOWER), _limit(keys, nominal, *_UPPER)
    if low == high:  # some programs write zeros where there is no tolerance
        low = high = None
    values = np.array([math.nan if each.attribute or each.value is None else each.value for each in readings])
    assemblies = [each.serial if serials else row for row, each in enumerate(readings, 1)]
    invalid = sum(each.attribute not in (None, 0, *_FILLERS) for each in readings)
    return Feature(name, values, unit_named(keys.get(_UNIT)), assemblies, nominal, low, high, invalid)


def _limit(keys: dict[int, str], nominal: float | None, limit: int, deviation: int, kind: int) -> float | None:
    if keys.get(kind) == _NATURAL_BOUND:
        return None
    stated = machine_number(keys.get(limit))
    return limit_at(nominal, machine_number(keys.get(deviation))) if stated is None else stated
