"""The keys that make a dimension a geometric tolerance, a float or a datum shift, and the rules that they keep."""

from __future__ import annotations

import re
from typing import Annotated, Any, Literal

from pydantic import PlainValidator, model_validator

from invtol.errors import InputError, quoted
from invtol.kinds import fields
from invtol.kinds.sections import Section
from invtol.reading.quantities import Quantity

SYMBOLS = {
    "position": "⌖",
    "coaxiality": "◎",
    "runout": "↗",
    "total-runout": "⌰",
    "profile": "⌓",
    "line-profile": "⌒",
    "symmetry": "⌯",
    "parallelism": "∥",
    "perpendicularity": "⟂",
    "angularity": "∠",
    "straightness": "⏤",
    "flatness": "⏥",
}
TILTS = ("parallelism", "perpendicularity", "angularity")
FORMS = ("straightness", "flatness")
RUNOUTS = ("runout", "total-runout")
ZONE_KEYS = ("geometric", "float", "datum_shift")
_ROUND = ("position", "coaxiality", *RUNOUTS, "straightness")
_NO_BONUS = (*RUNOUTS, "profile", "line-profile")
_OF_A_FRAME = ("shape", "of", "modifier", "projected", "projection", "over")
_OF_A_SIZE = ("feature", "stock", "series", "samples")
_OF_A_PLAY = {"shape", "distribution", "cp", "cpk", "direction", "description", "float", "datum_shift"}
_ROUND_DISTRIBUTIONS = ("normal", "screened", "uniform")
_WIDTHS = ("tolerance", "options", "range", "quotes", "processes")
_UNLIKE_A_WIDTH = re.compile(r"^\s*[^\d.\s]|[±%‰]|ppm|(?<![eE])[+−-]")
_WITH_MODIFIER = re.compile(r"[ⓂⓁ]|(?<![^\W\d])(?:M|L|(?i:[ml]mc|\([ml]\)))(?!\w)")
_CHARACTERISTIC = fields.Word(*SYMBOLS, trueposition="position", concentricity="coaxiality")


def _hole_and_pin(value: Any) -> list[str]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError('name the hole and the pin, as in ["hole", "screw"]')
    return [fields.text(each) for each in value]


def _height(value: Any) -> Any:
    """Reads a projected zone's height, or `true` where the drawing gives that outside the frame."""
    return value if value is True else fields.typed("length")(value)


def fit_sizes(value: Any) -> list[str]:
    """Reads `fit`, and returns the names of its sizes."""
    if not isinstance(value, list) or len(value) not in (2, 3):
        raise InputError(
            'list ["hole", "pin"] for a fixed fastener, or ["hole", "other_hole", "pin"] for a floating one'
        )
    names = [fields.text(each) for each in value]
    if len(set(names)) < len(names):
        raise InputError("names one size twice; give the second hole a dimension of its own, with same_as")
    return names


class GeometricKeys(Section):
    """The part of `[dimensions.NAME]` that docs/geometric.md describes."""

    geometric: Annotated[str, PlainValidator(_CHARACTERISTIC)] | None = None
    shape: Annotated[str, PlainValidator(fields.Word("round", "flat"))] | None = None
    feature: Annotated[str, PlainValidator(fields.Word("hole", "pin"))] | None = None
    of: fields.Text | None = None
    modifier: Annotated[str, PlainValidator(fields.Word("mmc", "lmc", "rfs"))] | None = None
    projected: Annotated[Quantity | Literal[True], PlainValidator(_height)] | None = None
    projection: fields.Length | None = None
    over: fields.Length | None = None
    float: Annotated[list[str], PlainValidator(_hole_and_pin)] | None = None
    datum_shift: fields.Text | None = None

    @property
    def is_zone(self) -> bool:
        """Whether it is a geometric tolerance, a float or a datum shift, and not a size."""
        return any(getattr(self, key) is not None for key in ZONE_KEYS)

    @property
    def is_play(self) -> bool:
        """Whether it is a float or a datum shift, which has no tolerance of its own."""
        return self.is_zone and not self.geometric

    @property
    def is_round(self) -> bool:
        return self.shape == "round" if self.shape else self.is_play or self.geometric in _ROUND

    @property
    def locates(self) -> bool:
        """Whether it says where a feature lies, which an orientation or a form does not."""
        return self.geometric not in (None, *TILTS, *FORMS)

    @property
    def has_bonus(self) -> bool:
        return self.modifier in ("mmc", "lmc")

    def check_geometry(self, distribution: str) -> None:
        """Raises `InputError` where these keys contradict each other, or the name of the dimension's distribution."""
        given, tilt = self.model_fields_set, self.geometric in TILTS
        if not self.is_zone:
            if stray := [key for key in _OF_A_FRAME if key in given]:
                raise InputError(f'{stray[0]} is for a geometric tolerance; add one, as in geometric = "position"')
            return
        kinds = [key for key in ZONE_KEYS if key in given]
        others = sorted(given - _OF_A_PLAY) if self.is_play else [key for key in _OF_A_SIZE if key in given]
        cure = "leave it out" if self.is_play else "give it to the size, and name that size with of"
        rules = (
            (len(kinds) > 1, f"has {' and '.join(kinds)}; give each a dimension of its own"),
            (others, f"{kinds[0]} takes no {' or '.join(others)}; {cure}"),
            (
                self.geometric and self.has_bonus and not self.of,
                'a modifier needs a feature of size; name the hole or pin that it controls, as in of = "hole"',
            ),
            (
                self.has_bonus and self.geometric in _NO_BONUS,
                f"{self.geometric} has no bonus; leave out the modifier, or use position",
            ),
            (tilt and not (self.over or self.of), "a tilt needs the length of the feature; add it, as in over = 20"),
            (
                self.geometric in FORMS and (self.projection or self.over),
                "a form takes no projection or over; give the width for the feature's whole length",
            ),
            (self.projected and self.projection, "a projected zone counts just once; leave out projection and over"),
            (tilt and (self.projection or "adjust" in given), "a tilt takes no projection or adjust; leave it out"),
            (
                not tilt and self.geometric and bool(self.projection) != bool(self.over),
                "projection is the fastener's height and over is the thread's depth; give both or neither",
            ),
            (
                self.is_round and (distribution not in _ROUND_DISTRIBUTIONS or "mean_shift" in given),
                "a round zone is normal, screened or uniform, with no mean_shift; use one of those",
            ),
            (
                self.is_play and given & {"cp", "cpk"} and "distribution" not in given,
                'it is uniform by default, which has no cp; add distribution = "normal"',
            ),
            (distribution.startswith("scipy"), "a zone's width sets its spread; give a distribution by name"),
        )
        if faults := [fault for broken, fault in rules if broken]:
            raise InputError(*faults)

    @model_validator(mode="before")
    @classmethod
    def _check_widths(cls, data: Any) -> Any:
        """Before a width is read as a size's tolerance would be, for which `0.2 M` is in metres."""
        for key in _WIDTHS if isinstance(data, dict) and data.get("geometric") else ():
            if (text := _not_a_width(data.get(key))) is None:
                continue
            if _WITH_MODIFIER.search(text):
                raise InputError(
                    f'{key}: {quoted(text)} has a modifier; give the bare number, and modifier = "MMC" or "LMC"'
                )
            raise InputError(
                f"{key}: {quoted(text)} is no width; give the bare number in the frame, the full width and not ±"
            )
        return data


def _not_a_width(value: Any) -> str | None:
    """The first tolerance in a key's value that is written as deviations, a class, a share or a frame."""
    if isinstance(value, dict):
        value = [each.get("range") if isinstance(each, dict) else key for key, each in value.items()]
    if isinstance(value, list | tuple):
        return next(filter(None, map(_not_a_width, value)), None)
    text = str(value) if isinstance(value, str | int | float) else ""
    return text if _UNLIKE_A_WIDTH.search(text) or _WITH_MODIFIER.search(text) else None
