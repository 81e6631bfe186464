"""Follows a workbook's formulas from cell to cell."""

from __future__ import annotations

from collections.abc import Collection
from functools import cache, lru_cache, partial

from invtol.errors import InputError, quoted
from invtol.reading.excel.functions import SELECTORS, apply, failure
from invtol.reading.excel.references import Area, References
from invtol.reading.excel.syntax import Call, Chain, Node, Opaque, nodes, parse
from invtol.reading.excel.terms import Term, constant, variable
from invtol.reading.excel.values import BLANK, Array, Fault, Plain, Value, error, flattened, is_broken, unfollowed
from invtol.reading.sheets.cells import UNSAVED, ErrorValue, Ref, Saved, Unreadable, Workbook
from invtol.runtime import caps

_CIRCULAR = Fault("broken", "the formula depends on its own result; remove the circular reference")
_TOO_DEEP = Fault(
    "broken", f"more than {caps.REFERENCE_DEPTH:,} formulas each use the one before; add the cells up with one SUM"
)
_SUM, _SUM_OF_VISIBLE = 9, 109
_FIRST_CELL = Ref("", 1, 0)


class NotFollowed(InputError):
    """The formula in `cell` uses a `function` that is not followed, or gives text."""

    def __init__(self, *faults: str, cell: Ref = _FIRST_CELL, function: str = "") -> None:
        super().__init__(*faults)
        self.cell, self.function = cell, function


class Tracer:
    """Follows the formulas of a workbook, as far as the cells that are `variables`.

    >>> bore, pin, gap = (Ref("", row, 0) for row in (1, 2, 3))
    >>> book = Workbook([], formulas={gap: "=(A1-A2)/2"}, values={bore: 20.0, pin: 19.5})
    >>> Tracer(book, [bore, pin]).term(gap).text({bore: "bore", pin: "pin"}), Tracer(book).value(gap)
    ('0.5 * bore - 0.5 * pin', 0.25)
    """

    def __init__(self, workbook: Workbook, variables: Collection[Ref] = ()) -> None:
        self._workbook = workbook
        self._plain = _plain_calculation(workbook)
        self._symbolic = _Calculation(workbook, frozenset(variables), self._plain) if variables else self._plain

    def source(self, ref: Ref) -> Ref:
        """Finds the cell whose content `ref` merely repeats. That is `ref` itself if it is typed or computed."""
        tree = self._plain.tree(ref) if ref in self._workbook.formulas else None
        if not (isinstance(tree, Area) or (isinstance(tree, Call) and tree.name in SELECTORS)):
            return ref
        value = self._plain.result(ref)
        return ref if is_broken(value) else value.source or ref

    def references(self, ref: Ref) -> frozenset[Ref]:
        """Lists the cells, other than empty ones, that the formula in `ref` names."""
        if ref not in self._workbook.formulas:
            return frozenset()
        found = [self._plain.filled(node) for node in nodes(self._plain.tree(ref)) if isinstance(node, Area)]
        return found[0] if len(found) == 1 else frozenset().union(*found)

    def term(self, ref: Ref) -> Term:
        """Gives the cell's number as an expression in the variables. Raises InputError if it cannot."""
        value = self._symbolic.result(ref)
        if value.term is not None:
            return value.term
        if isinstance(fault := value.now, Fault):
            cell = fault.cell or ref
            if fault.is_unfollowed:
                raise NotFollowed(f"{cell}: {fault.message}", cell=cell, function=fault.name)
            raise InputError(f"{cell}: {fault.message}")
        if value.varies or isinstance(value.now, str):
            cause = f"the cell gives {quoted(value.text)}, which is no size; use a cell that works out a number"
            raise NotFollowed(f"{ref}: {cause}", cell=ref)
        return constant(value.number)

    def reached(self, ref: Ref) -> frozenset[Ref]:
        """Lists the cells that flow into `term(ref)` or decide its branches, directly or through other cells."""
        self._symbolic.result(ref)
        found, waiting = set[Ref](), [ref]
        while waiting:
            new = set(self._symbolic.precedents.get(waiting.pop(), ())) - found
            found |= new
            waiting += new
        return frozenset(found)

    def value(self, ref: Ref) -> Saved | None:
        """Gives the cell's saved value, or works it out if none was saved. An empty cell gives None."""
        saved = self._workbook.values.get(ref)
        if ref not in self._workbook.formulas or saved not in (None, UNSAVED):
            return saved
        now = self._plain.result(ref).now
        if not isinstance(now, Fault):
            return now
        if now.kind == "error":
            return ErrorValue.of(now.name)
        return UNSAVED if now.kind == "unknown" else Unreadable(now.message)


class _Waiting(Exception):
    """A formula needs cells that have not been worked out yet."""

    def __init__(self, cells: list[Ref]) -> None:
        self.cells = cells


@lru_cache(maxsize=1)
def _plain_calculation(workbook: Workbook) -> _Calculation:
    """Makes the calculation without variables, which the tracers of one workbook share."""
    return _Calculation(workbook, frozenset(), None)


class _Calculation:
    """Works out each cell once. It keeps its own stack of cells, so that a long chain cannot overflow Python's."""

    def __init__(self, workbook: Workbook, variables: frozenset[Ref], plain: _Calculation | None) -> None:
        self.precedents: dict[Ref, tuple[Ref, ...]] = {}
        self._workbook, self._variables, self._plain = workbook, variables, plain
        self._references: References = plain._references if plain else References(workbook)
        self._trees: dict[Ref, Node] = plain._trees if plain else {}
        self._results: dict[Ref, Value] = {}
        self._depths: dict[Ref, int] = {}
        self._started: set[Ref] = set()
        self._array = cache(lambda area: Array(area.rows, area.columns, partial(self._load, area.sheet)))
        self.filled = cache(self._filled)

    def tree(self, ref: Ref) -> Node:
        if ref not in self._trees:
            self._trees[ref] = parse(self._workbook.formulas[ref], ref, self._references)
        return self._trees[ref]

    def result(self, ref: Ref) -> Value:
        stack = [ref]
        try:
            while stack:
                cell = stack[-1]
                self._started.add(cell)
                try:
                    if cell not in self._results:
                        self._results[cell] = self._computed(cell) if self._is_computed(cell) else self._leaf(cell)
                    self._started.remove(stack.pop())
                except _Waiting as waiting:
                    stack += reversed(waiting.cells)
        finally:
            self._started.clear()
        return self._results[ref]

    def _filled(self, area: Area) -> frozenset[Ref]:
        sheet, rows, columns = self._references.used(area)
        values, formulas = self._workbook.values, self._workbook.formulas
        if len(rows) * len(columns) > len(values) + len(formulas):
            return frozenset(filter(area.holds, (*values, *formulas)))
        cells = (Ref(sheet, row, column) for row in rows for column in columns)
        return frozenset(each for each in cells if each in values or each in formulas)

    def _is_computed(self, ref: Ref) -> bool:
        return ref in self._workbook.formulas and ref not in self._variables

    def _load(self, sheet: str, rows: range, columns: range) -> list[Value]:
        cells = [Ref(sheet, row, column) for row in rows for column in columns]
        new = [cell for cell in cells if cell not in self._results and cell not in self._started]
        if waiting := [cell for cell in new if self._is_computed(cell)]:
            raise _Waiting(waiting)
        for cell in new:
            self._results[cell] = self._leaf(cell)
        return [self._results.get(cell) or Value(_CIRCULAR._replace(cell=cell)) for cell in cells]

    def _leaf(self, ref: Ref) -> Value:
        """Reads a typed cell or a variable."""
        saved = self._workbook.values.get(ref)
        if self._plain and ref in self._workbook.formulas and saved in (None, UNSAVED):
            now = self._plain.result(ref).now
        elif isinstance(saved, Unreadable):
            fault = error(saved.code) if isinstance(saved, ErrorValue) else Fault("unknown", saved.fault)
            now = fault._replace(cell=ref)
        else:
            now = saved
        term = variable(ref) if ref in self._variables else None
        return Value(now, term, term is not None, () if now is None and term is None else (ref,), ref)

    def _computed(self, ref: Ref) -> Value:
        try:
            value = _in_line_with(ref, self._evaluated(self.tree(ref)))
        except InputError as too_large:
            value = Value(Fault("broken", str(too_large)))
        self.precedents[ref] = value.cells
        if value.varies:
            self._depths[ref] = 1 + max((self._depths.get(cell, 0) for cell in value.cells), default=0)
            if self._depths[ref] > caps.REFERENCE_DEPTH:
                value = Value(_TOO_DEEP, varies=True)
        now: Plain | Fault = 0.0 if value.now is None else value.now
        if isinstance(now, Fault):
            saved = self._workbook.values.get(ref)
            if now.kind == "unknown" and not value.varies and saved is not None and saved != UNSAVED:
                now = self._leaf(ref).now
            elif now.cell is None:
                now = now._replace(cell=ref)
        return Value(now, value.term, value.varies, (ref,), value.source or ref)

    def _evaluated(self, node: Node) -> Value | Array:
        if isinstance(node, Area):
            single = len(node.rows) == len(node.columns) == 1
            return self._load(*node)[0] if single else self._array(node)
        if isinstance(node, Chain):
            result = self._evaluated(node.first)
            for sign, operand in [(sign, self._evaluated(operand)) for sign, operand in node.steps]:
                result = apply(sign, [result, operand])
            return result
        if isinstance(node, Opaque):  # any variable may be behind it
            return Value(node.fault, varies=bool(self._variables))
        if isinstance(node, Call):
            arguments = [self._evaluated(each) for each in node.arguments]
            return self._subtotal(*arguments) if node.name == "SUBTOTAL" else apply(node.name, arguments)
        return node

    def _subtotal(self, mode: Value | Array = BLANK, *ranges: Value | Array) -> Value | Array:
        """Sums the cells that are not subtotals themselves."""
        if not isinstance(mode, Value) or mode.now not in (_SUM, _SUM_OF_VISIBLE):
            return failure(unfollowed("SUBTOTAL", "SUBTOTAL for something other than a sum"), [mode, *ranges])
        hidden = self._workbook.hidden_rows if mode.now == _SUM_OF_VISIBLE else ()

        def is_skipped(cell: Ref) -> bool:
            return (cell.sheet, cell.row) in hidden or "SUBTOTAL(" in self._workbook.formulas.get(cell, "").upper()

        kept = [value for value in flattened(ranges) if not any(map(is_skipped, value.cells))]
        return apply("SUM", [BLANK, *kept])


def _in_line_with(cell: Ref, result: Value | Array) -> Value:
    """Takes the element in the cell's own row or column, where a formula gives a whole range, as Excel does."""
    if isinstance(result, Value):
        return result
    places = []
    for own, span in ((cell.row, result.rows), (cell.column, result.columns)):
        if len(span) > 1 and own not in span:
            return failure(unfollowed("array", "a whole range as one value"), [result])
        places.append(span.index(own) if len(span) > 1 else 0)
    return result.part(*places).values[0]
