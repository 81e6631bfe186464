"""A study's raw data: from a TOML file or a sheet, with the sheets that it names read in, and with keys changed."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Any

from invtol.errors import Faults, InputError, located, placed, quoted
from invtol.reading.dataframes import DATAFRAME, DataFrame, grid_of, is_dataframe, series_as_table
from invtol.reading.numbers import UNSIGNED, decimals_of, number, tidy
from invtol.reading.sheets.cells import Grid
from invtol.reading.sheets.sources import SourceRow
from invtol.reading.stacks.overrides import Advice, LimitDoubt, Overrides
from invtol.reading.text import Read, decode, read_bytes, refuse_other_formats
from invtol.runtime import caps

if TYPE_CHECKING:
    from invtol.reading.stacks.interpret.study import StackRead

_DEEP_KEY = re.compile(rf"""^[ \t\[]*(?:[ \t]*[\w"'-]+[ \t]*\.){{{caps.NESTING}}}""", re.MULTILINE)
_DEEPEST = 12
_SHEETS = (".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xlsm", ".xltx", ".xltm", ".xls", ".ods")
_DATA_FILES = (*_SHEETS, ".json", ".yaml", ".yml")  # any other text under `products` names a product
_TEXT_OR_SHEET = ("products", "measured_gaps")
_TEXT_KEYS = frozenset(
    {"title", "description", "formula", "cost", "material", "series", "standard"}
    | {"same_as", "of", "float", "datum_shift", "part", "parts"}  # these name parts
    | {
        "dimensions",
        "products",
        "samples",
        "measurements",
        "file",
        "sheet",
        "column",
        "rows",
        "layout",
    }  # and these a sheet, or a place in one
)
_TEXT_TABLES = ("report", "equations", "cost", "dimensions.columns", "measurements")
_NAMED_QUANTITIES = ("constants", "conditions", "unknowns")  # whose keys are the user's own words


@dataclass
class Origin:
    """Where a study came from: its files, notes on how they were read, and the rows that its keys came from.

    `limits` holds the keys of the limits that a sheet gave, with their values. `materials` holds a sheet's keys for
    each part that wait for a temperature, and `idle` the note that says so. `doubts` are sentences on what may have
    been misread, for the headline. `cells` has the rows of a sheet that each dimension came from.
    """

    name: str | None = None
    files: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    places: dict[str, str] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    limits: dict[str, Any] = field(default_factory=dict)
    materials: dict[str, dict[str, str]] = field(default_factory=dict)
    idle: str | None = None
    doubts: list[str] = field(default_factory=list)
    cells: dict[str, list[SourceRow]] = field(default_factory=dict)

    def copy(self) -> Origin:
        """One whose files, notes and places can be added to."""
        return replace(self, files=[*self.files], notes=[*self.notes], doubts=[*self.doubts], places={**self.places})

    def take_over(self, read: StackRead) -> None:
        """Keeps a sheet's doubts and cells, and sets its materials aside."""
        self.doubts, self.cells = read.doubts, read.cells
        if read.columns:
            self.materials = read.materials
            self.idle = f"Columns not used: {', '.join(map(quoted, read.columns))}, since no temperature is given."
            self.notes.append(self.idle)

    def give_materials(self, data: dict[str, Any]) -> None:
        """Once the study has a temperature, gives a sheet's materials to the parts that have none of their own."""
        conditions, dimensions = data.get("conditions"), data.get("dimensions")
        if not self.idle or not isinstance(dimensions, dict):
            return
        parts = {name: each for name, each in dimensions.items() if isinstance(each, dict)}
        if any(isinstance(each, dict) and "temperature" in each for each in (conditions, *parts.values())):
            for name, each in parts.items():
                if not {"material", "expansion"} & each.keys():
                    each |= self.materials.get(name, {})
            self.notes = [note for note in self.notes if note != self.idle]
            self.materials, self.idle = {}, None

    def note_replaced(self, changes: Mapping[str, Any]) -> None:
        """Says which of a sheet's limits these changes replace. Limits that are given settle any doubt about those."""
        if any(re.fullmatch(r"requirements\..+\.(min|max)", key) for key in changes):
            self.settle_limits()
        for key, value in self.limits.items():
            if by := next((each for each in changes if f"{key}.".startswith(f"{each}.")), None):
                side, shown = key.rpartition(".")[2], f"{value:g}" if isinstance(value, float) else value
                self.notes.append(f"The sheet's {side} of {shown} is replaced by {self.places.get(by, by)}.")
                self.limits = {other: each for other, each in self.limits.items() if other != key}

    def settle_limits(self) -> None:
        self.doubts = [doubt for doubt in self.doubts if not isinstance(doubt, LimitDoubt)]

    def locate(self, error: InputError) -> InputError:
        """The error with its keys turned into rows, and the file's name in front."""
        faults = []
        for fault in sorted(error.faults, key=lambda fault: isinstance(fault, Advice)):
            ends = [match.start() for match in re.finditer(r"[.:]", fault[:500])]
            end = next((end for end in reversed(ends) if fault[:end] in self.places), None)
            text = fault if end is None else self.places[fault[:end]] + re.sub(r"^\.", ", ", fault[end:])
            faults.append(placed(self.name, type(fault)(text)))
        return InputError(*faults)


def is_sheet(path: Path) -> bool:
    """Whether a file's name marks it as a sheet, and not a study file."""
    return path.suffix.lower() in _SHEETS


def read_study(
    path: Path | DataFrame, sheet: str | None = None, study_unit: str | None = None, given: Overrides | None = None
) -> tuple[dict[str, Any], Origin]:
    origin = Origin(str(path), [path]) if isinstance(path, Path) else Origin(DATAFRAME)
    with located(origin.name):
        if not isinstance(path, Path) or is_sheet(path):
            from invtol.reading.stacks.read import read_stack  # the sheet readers load only for a sheet

            read = read_stack(path if isinstance(path, Path) else grid_of(path), sheet, study_unit, given)
            origin.notes, origin.places, origin.faults = read.notes, read.places, read.faults
            origin.limits = _limits_in(read.data.get("requirements", {}))
            origin.take_over(read)
            return read.data, origin
        if sheet:
            raise InputError("--sheet is for a workbook; in a study file write { file = ..., sheet = ... }")
        if given:
            raise InputError(
                "--column, --rows and --layout are for a sheet; in a study file write "
                'dimensions = { file = ..., columns = { nominal = "E" }, rows = "9..16" }'
            )
        refuse_other_formats(path, content := read_bytes(path))
        text, note = decode(content)
        origin.notes += [note] if note else []
        data = toml_data(text)
        origin.faults += doubtful_points(data)
        return with_sheets(data, path.parent, origin), origin


def _limits_in(requirements: Mapping[str, Any]) -> dict[str, Any]:
    return {
        f"requirements.{name}.{side}": each[side]
        for name, each in requirements.items()
        for side in ("min", "max")
        if side in each
    }


def _is_limited(requirement: Any) -> bool:
    return isinstance(requirement, dict) and bool(requirement.keys() & {"min", "max"})


def _take_limits(data: dict[str, Any], from_sheet: Mapping[str, Any], origin: Origin) -> None:
    """A sheet's limits are for the sum of its rows. They hold unless the study has limits or formulas of its own."""
    own = data.setdefault("requirements", {})
    for name, limits in from_sheet.items() if isinstance(own, dict) else ():
        section = own.setdefault(name, {}) if not own else own.get(name)
        if not isinstance(section, dict) or "formula" in section:
            origin.notes.append("The study's own requirements replace the sheet's limits.")
            continue
        for side, value in limits.items():
            if side in section:
                origin.notes.append(f"The study's own {side} replaces the sheet's.")
            else:
                section[side] = origin.limits[f"requirements.{name}.{side}"] = value


def toml_data(text: str) -> dict[str, Any]:
    """The keys of a study file's text, with the files that it names not yet read."""
    too_deep = InputError(f"more than {caps.NESTING} levels of nesting; a study needs only a few")
    if _DEEP_KEY.search(text):
        raise too_deep
    for _ in range(200):
        try:
            return plain_copy(tomllib.loads(text))
        except RecursionError:
            raise too_deep from None
        except InputError:
            raise
        except ValueError as error:
            lines, match = text.split("\n"), re.search(r"line (\d+)", str(error))
            at = int(match[1]) - 1 if match else len(lines) - 1
            # Word processors put in typographic spaces, quotes and minus signs, which mean the same here.
            mended = lines[at].translate(str.maketrans("\u00a0\u202f\u2009“”„−", '   """-'))
            if mended == lines[at]:
                cure = 'put text, units and decimal commas in quotes, as in spacing = "1,5 mm"'
                cure = "give each key and table once" if re.search("twice|overwrite", str(error)) else cure
                raise InputError(
                    f"is not valid TOML: {str(error)[:120]}, in {quoted(lines[at].strip())}; {cure}"
                ) from None
            text = "\n".join([*lines[:at], mended, *lines[at + 1 :]])
    raise InputError("is not valid TOML; replace its typographic quotes and spaces with plain ones")


def doubtful_points(data: dict[str, Any]) -> list[str]:
    """Where a file has decimal commas, the point in "210.000 N/mm²" may well group thousands."""

    def texts(value: Any, place: str) -> Iterator[tuple[str, str]]:
        if isinstance(value, dict):
            for name, each in value.items():
                if not _is_text(place, name, each):
                    yield from texts(each, f"{place}.{name}" if place else name)
        elif isinstance(value, list):
            for each in value:
                yield from texts(each, place)
        elif isinstance(value, str) and (match := re.match(UNSIGNED, tidy(value[:50]).lstrip("±+- "))):
            yield place, match[0]

    found, faults = list(texts(data, "")), Faults()
    if decimals_of(text for _, text in found) in (",", "mixed"):
        for place, text in found:
            if "," not in text:
                with faults.at(place):
                    number(text, "mixed")
    return faults.found


def _is_text(table: str, key: str, value: Any) -> bool:
    """Whether a key of a table holds words, names or formulas, however much they may look like numbers."""
    if isinstance(value, dict):
        return f"{table}.{key}".lstrip(".") in _TEXT_TABLES
    if key == "fit":  # a chain's is a length
        return table.startswith("requirements.")
    return key in _TEXT_KEYS and table not in _NAMED_QUANTITIES


def plain_copy(value: Any, depth: int = 0) -> Any:
    """Dicts and lists that share nothing with the original."""
    if depth > _DEEPEST:
        raise InputError(f"more than {_DEEPEST} levels of tables or lists; a study needs only a few")
    if isinstance(value, float | str):
        return float(value) if isinstance(value, float) else value
    if isinstance(value, Mapping):
        given = {str(name): each for name, each in value.items() if each is not None}
        return {name: plain_copy(series_as_table(name, each), depth + 1) for name, each in given.items()}
    if isinstance(value, list | tuple | range):
        return [plain_copy(each, depth + 1) for each in value]
    if isinstance(value, Path):
        return str(value)
    if is_dataframe(value):
        return value
    return plain_copy(value.tolist(), depth + 1) if hasattr(value, "tolist") else value


def with_sheets(data: dict[str, Any], folder: Path | None, origin: Origin) -> dict[str, Any]:
    """Replaces each DataFrame, and each mention of a sheet in `folder`, by what it holds."""
    faults = Faults()

    def fill(
        holder: dict[str, Any], name: str, place: str, reader: Callable[[Path | Grid, dict[str, Any]], Read]
    ) -> None:
        spec: Any = holder[name] if isinstance(holder.get(name), dict) else {"file": holder.get(name)}
        if is_dataframe(file := spec.get("file")):
            shown, path = DATAFRAME, None
        elif (
            folder
            and isinstance(file, str)
            and (name not in _TEXT_OR_SHEET or Path(file).suffix.lower() in _DATA_FILES)
        ):
            shown, path = file, folder / file
        else:
            return
        with faults.at(f"{place}: {shown}"):
            if unknown := [
                each
                for each, value in spec.items()
                if each != "file"
                and not (each in ("sheet", "column") and isinstance(value, str))
                and not (name == "dimensions" and each in ("columns", "rows", "layout"))
            ]:
                keys = (
                    "file, sheet and layout as text, columns and rows"
                    if name == "dimensions"
                    else "file, sheet and column as text"
                )
                raise InputError(f"{quoted(unknown[0])} does not belong here; give {keys}")
            read = reader(path or grid_of(file), spec)
            holder[name] = read.data
            origin.files += [path] if path else []
            origin.notes += read.notes
            origin.faults += [placed(f"{place}: {shown}", fault) for fault in read.faults]
            origin.places |= {key: f"{shown}, {row}" for key, row in read.places.items()}

    def dimensions(path: Path | Grid, spec: dict[str, Any]) -> Read:
        from invtol.reading.stacks.read import read_stack

        unit = data["units"] if isinstance(data.get("units"), str) else "mm"
        layout = (folder or Path()) / str(spec["layout"]) if "layout" in spec else None
        given = Overrides.of(spec.get("columns"), spec.get("rows"), layout)
        read = read_stack(path, spec.get("sheet"), unit, given, for_study_file=True)
        has_own = isinstance(data.get("requirements"), dict) and any(map(_is_limited, data["requirements"].values()))
        if "requirements" in read.data:
            _take_limits(data, read.data["requirements"], origin)
        if "batches" in read.data and isinstance(own := data.get("batches", {}), dict):
            data["batches"] = read.data["batches"] | own
        origin.take_over(read)
        if has_own:
            origin.settle_limits()
        return Read(read.data["dimensions"], read.notes, read.places, read.faults)

    def products(path: Path | Grid, spec: dict[str, Any]) -> Read:
        from invtol.reading.sheets.product_sheets import read_products

        return read_products(path, spec.get("sheet"))

    def samples(part: str, path: Path | Grid, spec: dict[str, Any]) -> Read:
        from invtol.reading.sheets.sample_sheets import read_measurements

        return read_measurements(path, spec.get("sheet"), spec.get("column"), part)

    def readings(product: str, path: Path | Grid, spec: dict[str, Any]) -> Read:
        from invtol.reading.sheets.viscometer_sheets import read_readings

        return read_readings(path, spec.get("sheet"), spec.get("column"), product)

    def gaps(path: Path | Grid, spec: dict[str, Any]) -> Read:
        from invtol.reading.sheets.gap_sheets import read_gaps

        return read_gaps(path, spec.get("sheet"), data["frame"].get("cross_members"))

    if isinstance(data.get("frame"), dict):
        fill(data["frame"], "measured_gaps", "frame.measured_gaps", gaps)
    fill(data, "dimensions", "dimensions", dimensions)
    fill(data, "products", "products", products)
    for name, each in data["products"].items() if isinstance(data.get("products"), dict) else ():
        if isinstance(each, dict) and "readings" in each:
            fill(each, "readings", f"products.{name}.readings", partial(readings, name))
    for name, each in data["dimensions"].items() if isinstance(data.get("dimensions"), dict) else ():
        if isinstance(each, dict) and "samples" in each:
            fill(each, "samples", f"dimensions.{name}.samples", partial(samples, name))
        processes = each.get("processes") if isinstance(each, dict) else None
        for process, own in processes.items() if isinstance(processes, dict) else ():
            if isinstance(own, dict) and "samples" in own:
                fill(own, "samples", f"dimensions.{name}.processes.{process}.samples", partial(samples, name))
    with faults.at("measurements"):
        _read_measurements(data, folder, origin)
    faults.raise_any()
    return data


def _read_measurements(data: dict[str, Any], folder: Path | None, origin: Origin) -> None:
    """Replaces the files that `measurements` names by each dimension's readings."""
    given = data.get("measurements")
    spec = given if isinstance(given, dict) else {"file": given}
    is_read = spec.get("file") is None or isinstance(spec["file"], dict)  # the latter is a dimension named file
    if is_read or not isinstance(data.get("dimensions"), dict) or not (folder or is_dataframe(spec["file"])):
        return
    from invtol.reading.measurements.for_study import read_for_study

    data["measurements"], files, notes, doubts = read_for_study(spec, list(data["dimensions"]), folder or Path())
    origin.files += files
    origin.notes += notes
    origin.doubts = [*origin.doubts, *doubts]


def typed_value(text: str, key: str = "") -> Any:
    """A key's value from the command line: TOML where it is that, a bare [a, b] list, and otherwise the text."""
    text = text.strip()
    if key.endswith("tolerance") and text.startswith("+"):  # TOML would drop the sign, and leave a ±
        return text
    try:
        if "\n" not in text and _depth(text) < _DEEPEST:
            value = tomllib.loads(f"value = {text}")["value"]
            return value if isinstance(value, str | float | int | list | dict) else text
    except (ValueError, RecursionError):
        if re.fullmatch(r"\[[^\[\]]*\]", text):
            return [typed_value(item) for item in text[1:-1].split(";" if ";" in text else ",")]
    return text


def _depth(text: str) -> int:
    """How deep a text's brackets go."""
    return max(accumulate((each in "[{") - (each in "]}") for each in text), default=0)


def key_steps(dotted: str) -> list[str]:
    """Split a key such as `drive.pins[0]` into its steps."""
    return [step.strip().strip("\"'") for step in re.sub(r"\[(\d+)\]", r".\1", dotted).split(".")]


def first_name(steps: list[str], table: Mapping[str, Any]) -> tuple[str, list[str]]:
    """Split a key's steps into the name that they give in a table, and the rest. A part's name may hold a dot."""
    length = next((n for n in range(len(steps), 1, -1) if ".".join(steps[:n]) in table), 1)
    return ".".join(steps[:length]), steps[length:]


def keys_overlap(one: str, other: str) -> bool:
    """Whether two keys name the same value, or one names a part of the other."""
    return all(first == second for first, second in zip(key_steps(one), key_steps(other), strict=False))


def assign(data: dict[str, Any], dotted: str, value: Any) -> None:
    """Sets a key such as `require.fit` or `drive.pins[0]`. None removes it."""
    steps = key_steps(dotted)
    if not all(steps) or len(steps) > _DEEPEST:
        raise InputError(f"{quoted(dotted)} is not a key; write one such as require.fit")
    holder: Any = data
    while True:
        step: str | int
        if isinstance(holder, dict):
            step, steps = first_name(steps, holder)
        elif isinstance(holder, list) and re.fullmatch("[0-9]{1,9}", steps[0]) and int(steps[0]) < len(holder):
            step, steps = int(steps[0]), steps[1:]
        else:
            raise InputError(f"{dotted}: there is no {quoted(steps[0])} in there to set; set the whole value")
        if not steps:
            break
        if step == "products" and isinstance(holder.get(step), list):
            holder[step] = {str(name): {} for name in holder[step]}
        holder = holder.setdefault(step, {}) if isinstance(holder, dict) else holder[step]
    if isinstance(holder, dict) and isinstance(holder.get(step), list) and re.fullmatch("[0-9]+,[0-9]+", str(value)):
        raise InputError(f"{dotted}: {quoted(value)} could be one number or two; write [{value}], or use a point")
    if value is None and isinstance(holder, dict):
        holder.pop(step, None)
    else:
        holder[step] = plain_copy(series_as_table(str(step), value))
