"""How well measured features hold their limits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from invtol._version import __version__
from invtol.expressions.arrays import Floats
from invtol.reporting.document import Document, Picture, Table
from invtol.reporting.numbers import digits_for, listed, show
from invtol.results.base import FORMAT, Result, jsonable
from invtol.results.capability_charts import histogram, run_chart
from invtol.results.feature_capability import FeatureCapability, least_ppk

_CAPABLE = 1.33  # the customary least Ppk
_MOST_IN_SUMMARY = 3
_INDICES = ("cp", "cpk", "pp", "ppk")
_INDEX_HEADINGS = ("feature", "Cp", "Cpk", "Pp", "Ppk", "fitted Ppk")
_SIZES = ("mean", "min", "max", "sigma_overall", "sigma_within")
_PLAIN = ("count", "invalid", "out_of_tolerance", *_INDICES, "fitted_pp", "fitted_ppk")
_ENDS = [f"{index}_{end}" for index in _INDICES for end in ("low", "high")]


@dataclass(frozen=True, repr=False)
class Capability(Result):
    """What `capability` returns. `features` has each feature's statistics by its name, with the worst first."""

    features: Mapping[str, FeatureCapability]
    notes: Sequence[str] = ()
    title: str = ""
    _readings: Mapping[str, Floats] = field(default_factory=dict, compare=False)
    _version: str = field(default=__version__, compare=False)

    def to_markdown(self) -> str:
        """Return the verdict and the tables as Markdown."""
        from invtol.reporting.markdown import as_markdown

        return as_markdown(self._document())

    def _data(self) -> dict[str, Any]:
        features = {name: asdict(each) for name, each in self.features.items()}
        data = {"format": FORMAT, "title": self.title, "features": features}
        return jsonable(data | {"notes": self.notes, "version": self._version})

    def _troubles(self) -> dict[str, list[str]]:
        """The features that have each kind of trouble, if any have it."""
        features = self.features.items()
        troubles = {
            "Readings outside the limits": [name for name, each in features if each.out_of_tolerance],
            f"Ppk below {_CAPABLE}": [name for name, each in features if each.ppk is not None and not _capable(each)],
            "Not stable": [name for name, each in features if each.stable is False],
        }
        return {lead: names for lead, names in troubles.items() if names}

    def _unsettled(self) -> list[str]:
        """The features that seem capable, but have too few readings to show it."""
        intervals = {name: each.ppk_interval for name, each in self.features.items() if _capable(each)}
        return [name for name, ends in intervals.items() if ends and ends[0] < _CAPABLE]

    def _headline(self) -> str:
        lists = self._troubles() | {
            f"Too few readings to be sure of {_CAPABLE}": self._unsettled(),
            "No index": [name for name, each in self.features.items() if each.ppk is None],
        }
        sentences = [f"{lead}: {listed(names, _MOST_IN_SUMMARY)}." for lead, names in lists.items() if names]
        return " ".join([self._worst(), *sentences])

    def _worst(self) -> str:
        rated = [(name, each) for name, each in self.features.items() if each.ppk is not None]
        if not rated:
            return "Capability cannot be judged, as that needs a limit and readings that vary."
        name, worst = rated[0]
        subject = f"Of {len(rated)} features, {name} is the least capable, with" if rated[1:] else f"{name} has"
        fitted = "" if worst.fitted_ppk is None else f", or {worst.fitted_ppk:.2f} from a fitted distribution"
        return f"{subject} a Ppk of {_index(worst.ppk, worst.ppk_interval)}{fitted}."

    def _content(self) -> Document:
        features = self.features.items()
        indices = [(name, *_indices_row(each)) for name, each in features if each.ppk is not None]
        headings = ("feature", "count", "limits", "outside", "mean", "σ within", "σ overall")
        findings = [f"{name}: {' '.join(each.findings)}" for name, each in features if each.findings]
        fitted = any(each.fitted_ppk is not None for _, each in features)
        columns = range(len(_INDEX_HEADINGS) if fitted else len(_INDEX_HEADINGS) - 1)
        tables = [
            Table("Capability, with 95 % intervals", _INDEX_HEADINGS, indices).only(columns),
            Table("Readings", headings, [(name, *_readings_row(each)) for name, each in features]),
        ]
        good = bool(indices) and not self._troubles() and not self._unsettled()
        shown = [each for each in tables if each.rows]
        return Document(self.title, self._headline(), "", good, shown, findings, self.notes)

    def _pictures(self) -> Sequence[Picture]:
        """A result that was read back from JSON has no readings to draw."""
        drawn = [(name, each, self._readings[name]) for name, each in self.features.items() if name in self._readings]
        return [chart(*feature) for feature in drawn for chart in (histogram, run_chart)]

    def _tidy(self) -> Table:
        keys = [each.name for each in fields(FeatureCapability) if not each.name.endswith(("_interval", "findings"))]
        rows = []
        for name, each in self.features.items():
            ends = [end for index in _INDICES for end in getattr(each, f"{index}_interval") or (None, None)]
            rows.append([name, *(getattr(each, key) for key in keys), *ends, " ".join(each.findings)])
        return Table("Capability", ["feature", *keys, *_ENDS, "findings"], rows)

    def _units(self) -> list[dict[str, str]]:
        plain = dict.fromkeys([*_PLAIN, *_ENDS], "1")
        return [plain | dict.fromkeys(_SIZES, each.unit or "") for each in self.features.values()]


def _capable(feature: FeatureCapability) -> bool:
    return least_ppk(feature) >= _CAPABLE


def _index(index: float | None, ends: tuple[float, float] | None = None) -> str:
    interval = f" ({ends[0]:.2f} to {ends[1]:.2f})" if ends else ""
    return "-" if index is None else f"{index:.2f}{interval}"


def _indices_row(each: FeatureCapability) -> tuple[str, ...]:
    cpk, ppk = _index(each.cpk, each.cpk_interval), _index(each.ppk, each.ppk_interval)
    return _index(each.cp), cpk, _index(each.pp), ppk, _index(each.fitted_ppk)


def _readings_row(feature: FeatureCapability) -> tuple[str, ...]:
    low, high = (None if end is None else show(end, 8) for end in (feature.min, feature.max))
    limits = f"{low} to {high}" if low and high else f"at least {low}" if low else f"at most {high}" if high else "-"
    outside = "-" if feature.out_of_tolerance is None else str(round(feature.out_of_tolerance * feature.count))
    mean = show(feature.mean, digits_for(feature.mean, 10 * (feature.sigma_overall or 0)))
    sigmas = ("-" if each is None else show(each, 3) for each in (feature.sigma_within, feature.sigma_overall))
    return str(feature.count), limits, outside, f"{mean} {feature.unit or ''}".strip(), *sigmas
