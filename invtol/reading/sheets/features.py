"""Keeps apart the features of a measuring machine's export, whose sizes must never be pooled."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from invtol.errors import InputError, quoted
from invtol.reading.sheets.cells import Line, Unreadable
from invtol.reading.sheets.headings import key
from invtol.reading.sheets.left_out import as_text, column_named
from invtol.reading.sheets.sample_tables import is_numeric, size_in, sizes_in
from invtol.reading.sheets.tables import SheetTable
from invtol.reporting.numbers import listed

FEATURE_HEADING = re.compile(
    r"(feat(ure)?|char(acteristic)?|(prüf|pruef|mess)?merkmals?|dim(ension)?|ax(is)?|achse|balloon|特征|特性|项目|項目)"
    r"(name|id|no|nr|number|nummer|type|label|bezeichnung|#|名称?)?"
)
_NAME = re.compile("(part|item|element)?(name|label|description)|element|component|bauteil|bezeichnung|名称|名稱")
_SPECIFIED = re.compile(
    r"nom(inal)?(size|value|dia.*)?|(soll|nenn)(wert|mass)?|target|[ul][st]l|[ou](t|tg|gw|tol)|"
    r"(upper|lower|plus|minus|ober\w*|unter\w*|[+±-])?(tol|tolerance|toleranz|limit|abmass)[+-]?|名义值|标称值|[上下]?公差"
)
_DERIVED = re.compile("dev(iation)?|abw(eichung)?|out(of)?tol|error|diff(erence)?|偏差")
# One feature is often measured under several of these, and that spread belongs to it.
_CIRCUMSTANCE = re.compile(
    r"operator|inspector|appraiser|pruefer|bediener|lot|los|batch|charge|cavity|nest|machine|maschine|spindle|shift|"
    r"schicht|supplier|lieferant|date|datum|time|zeit|uhrzeit|day|week|subgroup|stichprobe|sample|probe|serial|trial|"
    r"run|gauge|gage|status|result|ergebnis|ok|pass|remark|comment|note|bemerkung|unit|einheit|temp|opérat|operad|"
    r"日期|批|操作|检验员|作業者|測定者"
)
_VERDICTS = {"ok", "nok", "ng", "io", "nio", "pass", "fail", "good", "bad", "yes", "no", "true", "false"}
_SHORTEST_RUN = 3
_CLUSTER_GAP = 20
"""Sizes with no labels are two features where the gap between them is so many times their own ranges..."""
_CLUSTER_SHARE = 0.02
"""...and this share of the size."""

Groups = dict[str, list[Line]]


@dataclass
class Feature:
    """One feature's rows, the labels that picked them, the columns of those labels, and the features left out."""

    rows: list[Line]
    labels: list[str]
    columns: list[int]
    others: list[str]


def bare_key(text: str) -> str:
    """A heading's `key`, without its unit."""
    return key(re.sub(r"[(\[].*[)\]]", "", text))


def is_not_measured(heading: str) -> bool:
    """Whether a heading is that of a nominal, a tolerance or a deviation, and so not of a measured size."""
    return any(pattern.fullmatch(bare_key(heading)) for pattern in (_SPECIFIED, _DERIVED))


def one_feature(
    table: SheetTable, rows: Sequence[Line], at: int, asked: Sequence[str], part: str | None, titles: Sequence[Line]
) -> Feature:
    """Of the rows with a size in column `at`, those with the labels asked for, and then those with the part's name.

    What is left must be a single feature. `titles` are the rows of text among the rows and just above them.
    """
    feature = Feature(list(rows), [], [], [])
    columns = [column for column in range(max(len(line.cells) for line in rows)) if column != at]
    for name in asked:
        if not _pick(table, feature, name, columns, titles):
            raise InputError(f"no measurements are of {quoted(name)}; name a column or a feature")
    if part:  # a part named A is not lot A
        telling = [column for column in columns if not _CIRCUMSTANCE.match(_heading(table, column))]
        _pick(table, feature, part, telling, titles)
    for cause in _signs_of_several(table, feature.rows, at, columns, titles):
        raise InputError(cause)
    return feature


def _pick(table: SheetTable, feature: Feature, name: str, columns: Sequence[int], titles: Sequence[Line]) -> bool:
    """Keeps the rows that have this name in one of the columns, or as their title."""
    for column in columns:
        labelled = FEATURE_HEADING.fullmatch(_heading(table, column)) or not is_numeric(feature.rows[0].get(column))
        if labelled and _keep(feature, _by_label(feature.rows, column), name):
            feature.columns.append(column)
            if any(line.get(column) is None for line in feature.rows):
                table.notes.append(f"Rows with nothing under {column_named(table, column)} go with the label above.")
            return True
    return _keep(feature, _by_title(feature.rows, titles), name)


def is_named(label: str, name: str) -> bool:
    """A title may say what it is, as in "Feature: bore"."""
    wanted, label = key(_folded(name)), _folded(label)
    return bool(wanted) and wanted in (key(label), key(label.rpartition(":")[2]))


def _folded(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold()


def _keep(feature: Feature, groups: Groups, name: str) -> bool:
    found = [label for label in groups if is_named(label, name)]
    if len(found) != 1:
        return False
    feature.rows = groups[found[0]]
    feature.labels += found
    feature.others += [
        f"{len(rows)} {'row' if len(rows) == 1 else 'rows'} of {quoted(label) if label else 'no feature'}"
        for label, rows in groups.items()
        if label != found[0]
    ]
    return True


def _heading(table: SheetTable, column: int) -> str:
    return bare_key(as_text(table.top.get(column)))


def _by_label(rows: Sequence[Line], column: int) -> Groups:
    """A report writes a label once, for its row and for the rows below that have none."""
    groups: Groups = defaultdict(list)
    spellings: dict[str, str] = {}
    label = ""
    for line in rows:
        if not isinstance(cell := line.get(column), Unreadable) and (text := as_text(cell)):
            label = spellings.setdefault(_folded(text), text)
        groups[label].append(line)
    return groups


def _by_title(rows: Sequence[Line], titles: Sequence[Line]) -> Groups:
    groups: Groups = defaultdict(list)
    numbers, title = {line.number for line in titles}, ""
    for line in sorted([*rows, *titles], key=lambda line: line.number):
        if line.number in numbers:
            title = " ".join(filter(None, map(as_text, line.cells)))
        else:
            groups[title].append(line)
    return groups


def _signs_of_several(
    table: SheetTable, rows: Sequence[Line], at: int, columns: Sequence[int], titles: Sequence[Line]
) -> Iterator[str]:
    """Each reason to think that the rows hold several features, with its cure; the most helpful first."""
    for column in columns:
        groups = _by_label(rows, column)
        if len(groups) > 1 and _tells_features(_heading(table, column), groups, rows, column, at):
            cure = f"{_name_one(groups)}, or head that column 'lot' if they are one"
            yield f"{column_named(table, column)} tells of several features, {_names(groups)}; {cure}"
    blocks = _by_title(rows, titles)
    if len(blocks) > 1 and ("" not in blocks or _apart(list(blocks.values()), at)):
        cure = f"{_name_one(blocks)}, or remove the titles if they are one"
        yield f"the rows under {_names(blocks)} look like several features; {cure}"
    cure = "give each row its feature in a column headed 'feature', or keep one feature a file"
    for column in columns:
        sizes = sorted(set(sizes_in(rows, column)))
        if len(sizes) > 1 and _SPECIFIED.fullmatch(_heading(table, column)):
            found = listed([f"{size:g}" for size in sizes])
            yield f"{column_named(table, column)} holds {found}, so the rows are of several features; {cure}"
    if len(runs := _runs(rows, at)) > 1 and _apart(runs, at):
        found = listed([str(run[0].number) for run in runs])
        yield f"the runs of sizes from rows {found} lie apart, like those of several features; {cure}"
    if len(clusters := _clusters(sizes_in(rows, at))) > 1:
        found = listed([f"{cluster[0]:g}" for cluster in clusters])
        yield f"the sizes fall into groups near {found}, like those of several features; {cure}"


def _runs(rows: Sequence[Line], at: int) -> list[list[Line]]:
    """The rows, cut at each gap and where a running number in the first column starts again."""
    runs = [[rows[0]]]
    for before, line in pairwise(rows):
        again = at > 0 and size_in(line.get(0)) == 1 and (size_in(before.get(0)) or 0) > 1
        if again or line.number > before.number + 1:
            runs.append([])
        runs[-1].append(line)
    return [run for run in runs if len(run) >= _SHORTEST_RUN]


def _name_one(groups: Groups) -> str:
    return f'name one, as in samples = {{ file = "...", column = "{next(filter(None, groups))}" }}'


def _names(groups: Groups) -> str:
    return listed([quoted(label) if label else "no name" for label in groups])


def _tells_features(heading: str, groups: Groups, rows: Sequence[Line], column: int, at: int) -> bool:
    if FEATURE_HEADING.fullmatch(heading) and not any(size % 1 for size in sizes_in(rows, column)):
        return True
    if 2 * len(groups) > len(rows) or _CIRCUMSTANCE.match(heading) or is_not_measured(heading):
        return False
    if all(key(label) in _VERDICTS for label in groups if label):
        return False
    labels = [as_text(line.get(column)) for line in rows]
    in_turn = all(labels) and labels[len(groups) :] == labels[: -len(groups)]
    apart = _apart(list(groups.values()), at)
    if all(map(is_numeric, groups)):  # features may be numbered, but so are parts that are measured several times
        return in_turn and apart and all((size_in(label) or 0) % 1 == 0 for label in groups)
    return bool(_NAME.fullmatch(heading)) or in_turn or apart


def _apart(groups: Sequence[Sequence[Line]], at: int) -> bool:
    """Whether some groups' sizes lie further from the others than any group is wide."""
    spans = sorted((min(sizes), max(sizes)) for rows in groups if len(sizes := sizes_in(rows, at)) > 1)
    widest = max((high - low for low, high in spans), default=0)
    return widest > 0 and any(after[0] - before[1] > widest for before, after in pairwise(spans))


def _clusters(sizes: Sequence[float]) -> list[list[float]]:
    """The sizes in groups, where wide gaps part at least two groups that each have a spread of their own."""
    ordered = sorted(set(sizes))
    clusters = [ordered[:1]]
    for low, high in pairwise(ordered):
        if high - low > _CLUSTER_SHARE * max(abs(low), abs(high)):
            clusters.append([])
        clusters[-1].append(high)
    spread = [cluster for cluster in clusters if len(cluster) > 1]
    gaps = [after[0] - before[-1] for before, after in pairwise(clusters)]
    if len(spread) < 2 or min(gaps) < _CLUSTER_GAP * max(cluster[-1] - cluster[0] for cluster in spread):
        return [ordered]
    return clusters
