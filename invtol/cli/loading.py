"""The flags that say how to read a study, which every command that takes one has."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from invtol.cli.options import pairs
from invtol.errors import InputError, located, quoted

if TYPE_CHECKING:
    from invtol.kinds.study import Study
    from invtol.reading.stacks.overrides import Overrides

Sets = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a key, as in require.fit=70. Repeatable.")
]
Min = Annotated[str | None, Option("--min", metavar="LIMIT", help="A stack's lower limit.")]
Max = Annotated[str | None, Option("--max", metavar="LIMIT", help="A stack's upper limit.")]
Method = Annotated[str | None, Option("--method", metavar="NAME", help="worst-case, rss, modified-rss or statistical.")]
Temperature = Annotated[
    str | None, Option("--temperature", metavar="FROM..TO", help="A stack's temperature, as in '-40..120 degC'.")
]
Sheet = Annotated[str | None, Option("--sheet", metavar="NAME", help="Which worksheet of a workbook.")]
Columns = Annotated[
    list[str] | None,
    Option("--column", metavar="ROLE=COLUMN", help="What a sheet's column holds, as in nominal=E. Repeatable."),
]
Rows = Annotated[str | None, Option("--rows", metavar="FROM..TO", help="The rows of a sheet's parts, as in 9..16.")]
LayoutFile = Annotated[Path | None, Option("--layout", metavar="FILE", help="A saved layout of the workbook.")]


@dataclass(frozen=True)
class StudyFlags:
    """How to read a study. Each field is an option of every command that has `with_study_flags`."""

    sets: Sets = None
    least: Min = None
    most: Max = None
    method: Method = None
    temperature: Temperature = None
    sheet: Sheet = None
    columns: Columns = None
    rows: Rows = None
    layout: LayoutFile = None

    def overrides(self) -> "Overrides":
        """Return what the flags say of where a sheet's parts are."""
        from invtol.reading.stacks.overrides import Overrides

        named: dict[str, str] = {}
        for text in self.columns or []:
            ((role, place),) = pairs("--column", [text]).items()
            if role in named and role != "ignore":
                raise InputError(f"--column: {quoted(role)} is given twice; name one column for it")
            named[role] = f"{named[role]},{place}" if role in named else place.strip()
        return Overrides.of(named, self.rows, self.layout)

    def load(self, path: Path) -> "Study":
        """Read a study, and change it as the flags say."""
        from invtol import api
        from invtol.reading.studies import typed_value
        from invtol.reading.temperatures import as_condition

        texts = pairs("--set", self.sets or [])
        changes = {key: typed_value(text, key) if text.strip() else None for key, text in texts.items()}
        data, origin = api.raw(path, self.sheet, changes.get("units"), self.overrides())
        keys = {"min": self.least, "max": self.most, "method": self.method}
        flags = {key: value for key, value in keys.items() if value is not None}
        names = list(given) if isinstance(given := data.get("requirements"), dict) and given else ["gap"]
        sections = [f"requirements.{name}" for name in names] if data.get("kind") == "stack" else ["require"]
        if flags.keys() - {"method"} and (data.get("kind") != "stack" or len(names) > 1):
            several_in_sheet = len(names) > 1 and path.suffix.lower() != ".toml"
            one = ", or pick one stack with --sheet or --rows" if several_in_sheet else ""
            raise InputError(
                f'--min and --max are for a stack with one requirement; use --set "{sections[0]}.min=0.1"{one}'
            )
        origin.places |= {f"{section}.{key}": f"--{key}" for section in sections for key in flags}
        changes = {f"{section}.{key}": value for section in sections for key, value in flags.items()} | changes
        if self.temperature is not None:
            with located("--temperature"):
                if data.get("kind") != "stack":
                    raise InputError("is for a stack; leave it out")
                changes = {"conditions.temperature": as_condition(self.temperature)} | changes
            origin.places["conditions.temperature"] = "--temperature"
        origin.note_replaced(changes)
        return api.from_raw(data, origin, changes)


NO_FLAGS = StudyFlags()


def with_study_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command an option for each field of `StudyFlags`, and pass them to it together as `flags`.

    Typer reads the options from a function's signature, and has no groups of its own.
    """
    shared = inspect.signature(StudyFlags).parameters
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        parameters += shared.values() if name == "flags" else [parameter]

    @wraps(command)
    def with_options(**given: Any) -> None:
        flags = StudyFlags(**{name: given.pop(name) for name in shared})
        command(flags=flags, **given)

    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_options
