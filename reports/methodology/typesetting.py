"""Typesets a formula's syntax tree: fractions, cases, sums, and only the brackets that the meaning needs."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from math import inf

from ...dsl.functions import AGGREGATES
from ...dsl.schema import Label
from ...dsl.source import Span
from ...dsl.syntax import expressions as e
from ...dsl.syntax import statements as s
from ...dsl.syntax.tokens import Token, tokenize
from . import mathml as m
from .mathml import Box
from .names import ProgramNames

LINE_WIDTH = 106
"""The width of a printed line, in characters. An argument `room` is how much of it a formula may take."""

# Precedence, from the loosest to the tightest.
_CASES, _FALLBACK, _OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _QUANTITY, _FRACTION, _POWER, _ATOM = range(12)
_PRECEDENCE = {"or": _OR, "and": _AND, "+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _FRACTION, "^": _POWER}
_SIGNS = {"-": "−", "*": "·", "<=": "≤", ">=": "≥", "<>": "≠"}
_CELL_SIGNS = ("=", "<", ">", "<=", ">=", "<>")
_BIG_OPERATORS = {"sum": "∑", "product": "∏"}
_AGGREGATE_WORDS = {
    "count": Label("число строк", "number of rows"),
    "all": Label("для всех", "for all"),
    "any": Label("хотя бы для одной", "for some"),
}
_RUNNING = {
    "so far": Label("по текущую строку включительно", "up to and including this row"),
    "earlier": Label("до текущей строки", "before this row"),
}
DIRECTIONS = {False: Label("по возрастанию", "ascending"), True: Label("по убыванию", "descending")}
"""By whether a sort key is descending."""
_FENCES = {"abs": "||", "floor": "⌊⌋", "ceil": "⌈⌉"}
_CONSTANTS = {"infinity": "∞", "pi": "π"}
_ROOM_UNDER_SIGN = 36
_ROOM_UNDER_ORDERED_SIGN = 56
_LEAST_ROOM = 24


class Typesetter:
    def __init__(self, names: ProgramNames) -> None:
        self.names, self.say = names, names.say
        self._on_one_line: dict[int, tuple[e.Expression, Box]] = {}
        # Russian decimals take the comma.
        self._separator = m.text(self.say("; ", ", "))

    def equation(self, left: Box, right: e.Expression, room: float = LINE_WIDTH) -> Box:
        """A condition is defined with ⇔, as it may hold an = of its own."""
        start = m.row(left, m.operator("⇔" if _OR <= self._precedence(right) <= _COMPARISON else "="))
        return self.continued(start, right, room)

    def continued(self, start: Box, right: e.Expression, room: float = LINE_WIDTH) -> Box:
        """`start` and then `right`: on the same line if it fits there, or else indented on the lines below."""
        beside, below = self.box(right, room - start.width), self.box(right, room - 4)
        if beside == below and not beside.lines and start.width + beside.width <= room:
            return m.row(start, beside)
        return m.stack([start, *map(m.indented, below.lines or [below])])

    def box(self, expression: e.Expression, room: float = LINE_WIDTH, at_least: int = _CASES) -> Box:
        """In brackets, if it binds less tightly than `at_least`."""
        if self._precedence(expression) < at_least:
            return m.fenced(self.box(expression, room - 3))
        if id(expression) not in self._on_one_line:
            self._on_one_line[id(expression)] = (expression, self._typeset(expression, inf))
        flat = self._on_one_line[id(expression)][1]
        return flat if flat.width <= room else self._typeset(expression, max(room, _LEAST_ROOM))

    def listed(self, boxes: Sequence[Box], room: float = inf) -> Box:
        return (
            m.wrapped([*(m.row(box, self._separator) for box in boxes[:-1]), *boxes[-1:]], room) if boxes else m.row()
        )

    def name(self, name: e.Name) -> Box:
        if unit := self.names.unit(name):
            return m.upright(unit)
        if name.text in _CONSTANTS and self.names.is_constant(name):
            return m.upright(_CONSTANTS[name.text])
        term = self.names.term(name)
        return m.name(name.text, term.anchor, term.title) if term else m.name(name.text)

    def binding(self, binding: e.Binding, room: float = LINE_WIDTH) -> Box:
        if binding.value == binding.name:
            return self.name(binding.name)
        return m.row(m.name(binding.name.text), m.operator("="), self.box(binding.value, room, _SUM))

    def built_in(self, name: str) -> Box:
        return m.upright(name)

    def condition(self, cell: s.Cell, room: float, reword: Callable[[e.Expression], e.Expression] | None = None) -> Box:
        """What a cell of a decision table asks of its argument. `reword` is applied to each value in the cell."""
        boxes: list[Box] = []
        value: list[Token] = []
        for token in [*tokenize(cell.span.source.text, cell.span.start, cell.span.end), None]:
            if token is not None and token.text not in (*_CELL_SIGNS, ",", "and"):
                value.append(token)
                continue
            if [each.text for each in value] == ["any"]:
                boxes.append(m.word(self.say("любое", "any")))
            elif value:
                written = self._cell_value(cell, value)
                boxes.append(self.box(reword(written) if reword else written))
            value = []
            if token is not None:
                joints = {",": self._separator, "and": m.word(self.say(" и ", " and "))}
                sign = m.row(m.prefix(_SIGNS.get(token.text, token.text)), m.text(" "))
                boxes.append(joints.get(token.text, sign))
        return boxes[0] if cell.text == "any" else m.wrapped(boxes, room)

    def _cell_value(self, cell: s.Cell, tokens: list[Token]) -> e.Expression:
        if known := self.names.program.cell_values.get(Span(cell.span.source, tokens[0].start, tokens[-1].end)):
            return known
        if [token.text for token in tokens] == ["empty"]:
            return e.Empty(cell.span)
        from ...dsl.syntax.parser import parse_expression_tokens  # slow to import, and seldom needed

        return parse_expression_tokens(cell.span, tokens)

    def _precedence(self, expression: e.Expression) -> int:
        match expression:
            case e.Conditional():
                return _CASES
            case e.Fallback():
                return _FALLBACK
            case e.Binary(operator="/", left=e.Number(unit=e.Name()), right=e.Name() as per) if self.names.unit(per):
                return _QUANTITY
            case e.Binary():
                return _PRECEDENCE[expression.operator]
            case e.Unary():
                # −∑x needs brackets wherever ∑x does, or what follows would seem to be summed too.
                open_ended = isinstance(expression.operand, e.Call) and self._precedence(expression.operand) == _SUM
                return _NOT if expression.operator == "not" else _SUM if open_ended else _PRODUCT
            case e.Compare() | e.Membership() | e.Presence():
                return _COMPARISON
            case e.Number(unit=e.Name()):
                return _QUANTITY
            case e.Call() if expression.function.text in _BIG_OPERATORS and self._aggregate_of(expression):
                return _SUM
        return _ATOM

    def _typeset(self, expression: e.Expression, room: float) -> Box:
        match expression:
            case e.Name():
                return self.name(expression)
            case e.Attribute(base=base, name=name):
                return m.row(self.box(base, room - len(name.text), _ATOM), m.text("."), self.name(name))
            case e.Index():
                return self._index(expression, room)
            case e.Call():
                return self._call(expression, room)
            case e.Unary(operator="not", operand=operand):
                return m.row(m.word(self.say("не ", "not ")), self.box(operand, room - 4, _ATOM))
            case e.Unary(operand=operand):
                return m.row(m.prefix("−"), self._term(operand, room - 2))
            case e.Binary(operator="/") if self._precedence(expression) == _QUANTITY:
                return m.row(self.box(expression.left), m.text("/"), self.box(expression.right))
            case e.Binary(operator="/"):
                return m.fraction(self.box(expression.left, room - 1), self.box(expression.right, room - 1))
            case e.Binary(operator="^"):
                return m.superscript(self.box(expression.left, room - 4, _ATOM), self.box(expression.right, room))
            case e.Binary():
                return self._chain(expression, room)
            case e.Compare(operators=signs, operands=operands):
                first, *rest = (self.box(operand, room - 3, _SUM) for operand in operands)
                steps = (m.row(m.operator(_SIGNS.get(sign, sign)), box) for sign, box in zip(signs, rest, strict=True))
                return m.wrapped([first, *steps], room)
            case e.Membership():
                value = m.row(self.box(expression.value, room, _SUM), m.operator("∉" if expression.negated else "∈"))
                options = self.listed([self.box(option, room) for option in expression.options], room - 3)
                return m.wrapped([value, m.fenced(options, "{}")], room)
            case e.Presence(value=value, present=present):
                words = self.say(" задано", " is present") if present else self.say(" пусто", " is empty")
                return m.row(self.box(value, room - len(words), _SUM), m.word(words))
            case e.Conditional():
                return self._cases(expression, room)
            case e.Fallback():
                return self._fallback(expression, room)
        return self._literal(expression)

    def _literal(self, expression: e.Expression) -> Box:
        match expression:
            case e.Number(unit=unit):
                digits = m.number(self._digits(expression))
                return m.row(digits, m.text(" "), self.name(unit)) if unit else digits
            case e.Text(value=text):
                return m.upright(self.say(f"«{text}»", f"“{text}”"))
            case e.Date(value=day):
                return m.number(self.names.format.date(day))
            case e.Flag(value=flag):
                return m.upright(self.say("да", "true") if flag else self.say("нет", "false"))
            case e.Failure(message=message):
                return m.row(m.word(self.say("ошибка: ", "error: ")), m.message(self.say(message.ru, message.en)))
        assert isinstance(expression, e.Empty)
        return m.upright(self.say("пусто", "empty"))

    def _digits(self, number: e.Number) -> str:
        """The digits as the rule file has them. Going through a float could change them."""
        span = number.span
        written = span.source.text[span.start : number.unit.span.start if number.unit else span.end].split()[0]
        exact = Decimal(written.removesuffix("%"))
        text = f"{exact:,f}" if exact >= 10_000 else f"{exact:f}"
        text += self.say("\u00a0%", "%") if written.endswith("%") else ""
        return self.say(text.replace(",", "\u00a0").replace(".", ","), text)

    def _term(self, expression: e.Expression, room: float) -> Box:
        """The operand after +, − or ∑. Another ∑ needs no brackets there, but a leading minus does."""
        if isinstance(expression, e.Call):
            return self.box(expression, room)
        return self.box(expression, room, _ATOM if _leads_with_minus(expression) else _PRODUCT)

    def _chain(self, expression: e.Binary, room: float) -> Box:
        level = _PRECEDENCE[expression.operator]
        steps: list[tuple[str, e.Expression]] = []
        first: e.Expression = expression
        while isinstance(first, e.Binary) and _PRECEDENCE[first.operator] == level:
            steps.insert(0, (first.operator, first.right))
            first = first.left
        words = {"and": self.say(" и ", " and "), "or": self.say(" или ", " or ")}
        parts = [self.box(first, room, max(level, _NOT))]
        for sign, operand in steps:
            joint = m.word(words[sign]) if sign in words else m.operator(_SIGNS.get(sign, sign))
            left = room - joint.width
            box = self._term(operand, left) if level == _SUM else self.box(operand, left, max(level + 1, _NOT))
            parts.append(m.row(joint, box))
        too_wide = sum(part.width for part in parts) > room
        return m.stack(parts) if too_wide and level <= _AND else m.wrapped(parts, room)

    def _fallback(self, expression: e.Expression, room: float) -> Box:
        joint = m.word(self.say(" или, если пусто, ", " or, if empty, "))
        options = []
        while isinstance(expression, e.Fallback):
            options.append(expression.value)
            expression = expression.otherwise
        later = (m.row(joint, self.box(option, room - joint.width, _NOT)) for option in [*options[1:], expression])
        return m.wrapped([self.box(options[0], room, _NOT), *later], room)

    def _cases(self, expression: e.Expression, room: float) -> Box:
        """An `if` as a list of cases. Later cases say "else if", because the first that holds is taken."""
        branches: list[tuple[e.Expression, Box, e.Expression | None]] = []
        while isinstance(expression, e.Conditional):
            word = self.say("иначе, если ", "else if ") if branches else self.say("если ", "if ")
            branches.append((expression.then, m.word(word), expression.condition))
            expression = expression.otherwise
        branches.append((expression, m.word(self.say("иначе", "otherwise")), None))

        def condition(word: Box, test: e.Expression | None, space: float) -> Box:
            return word if test is None else m.row(word, self.box(test, space - word.width, _OR))

        values = [self.box(value, room - 6, _FALLBACK) for value, _, _ in branches]
        spare = room - 5 - max(value.width for value in values) if room < inf else inf
        beside = [condition(word, test, spare) for _, word, test in branches]
        if all(box.width <= spare for box in beside):
            return m.cases(list(zip(values, beside, strict=True)))
        headings = (m.row(condition(word, test, room - 4), m.text(":")) for _, word, test in branches)
        return m.cases([[m.stack(pair)] for pair in zip(headings, map(m.indented, values), strict=True)])

    def _index(self, expression: e.Index, room: float) -> Box:
        """A look-up keeps its brackets; a place on an axis is a subscript."""
        nearest = {"latest": self.say("последнее ≤ ", "latest ≤ "), "next": self.say("первое ≥ ", "next ≥ ")}
        keys = [
            m.row(*([m.word(nearest[key.mode])] if key.mode else []), self.box(key.value, room - 4))
            for key in expression.keys
        ]
        base = self.box(expression.base, room - 12, _ATOM)
        name = expression.base if isinstance(expression.base, e.Name) else None
        term = self.names.term(name) if name else None
        is_choice = name and name.text in self.names.program.choices and self.names.column_named(name) is None
        if is_choice or (term and term.is_table):
            return m.row(base, m.fenced(self.listed(keys, room - base.width - 2), "[]"))
        return m.subscript(base, self.listed(keys))

    def _aggregate_of(self, call: e.Call) -> e.Call | None:
        is_own = self.names.is_function(call.function)
        whole = call.with_over() if call.over or (call.function.text in AGGREGATES and not is_own) else None
        return whole if whole and whole.over and whole.over.table.text in self.names.program.tables else None

    def _call(self, call: e.Call, room: float) -> Box:
        how = call.function.text
        if (whole := self._aggregate_of(call)) and whole.over:
            return self._aggregate(whole, whole.over, room)
        if call.solves:
            return self._solution(call, room)
        if call.words == ("from", "to"):
            whole_text, first, last = (self.box(each, room - 8, _OR) for each in call.arguments)
            ends = m.row(m.word(self.say(" с ", " from ")), first), m.row(m.word(self.say(" по ", " to ")), last)
            return m.row(self.built_in(how), m.fenced(m.wrapped([whole_text, *ends], room - 8)))
        is_own = self.names.is_function(call.function)
        if not is_own and how in ("sqrt", *_FENCES) and len(call.arguments) == 1:
            inside = self.box(call.arguments[0], room - 3)
            return m.root(inside) if how == "sqrt" else m.fenced(inside, _FENCES[how])
        return self._applied(self.name(call.function) if is_own else self.built_in(how), call.arguments, room)

    def _solution(self, call: e.Call, room: float) -> Box:
        function = self.built_in(call.function.text)
        room -= function.width + 3
        unknown, low, high, equation = (self.box(each, room - 2, _OR) for each in call.arguments)
        parts = [
            m.row(unknown, m.word(self.say(" от ", " from ")), low),
            m.row(m.word(self.say(" до ", " to ")), high, m.word(self.say(", при котором ", " such that "))),
        ]
        return m.row(function, m.fenced(m.wrapped([*parts, equation], room)))

    def _applied(self, function: Box, arguments: Sequence[e.Expression], room: float) -> Box:
        room -= function.width + 3
        least = _OR if len(arguments) > 1 else _CASES
        return m.row(function, m.fenced(self.listed([self.box(each, room - 2, least) for each in arguments], room)))

    def _aggregate(self, call: e.Call, over: e.Over, room: float) -> Box:
        how = call.function.text
        word = self.names.text(_AGGREGATE_WORDS.get(how))
        sign = m.big(_BIG_OPERATORS[how]) if how in _BIG_OPERATORS else m.word(word) if word else self.built_in(how)
        head = m.under(sign, m.stack(self._limits(over), "limits"))
        terms = [_without_table(term, over.table) for term in call.arguments]
        if how in _BIG_OPERATORS and terms:
            return m.row(head, self._term(terms[0], room - head.width))
        return self._applied(head, terms, room) if terms else head

    def _limits(self, over: e.Over) -> list[Box]:
        """The lines under an aggregate's sign. An order takes lines of its own, so the rest then share one."""
        lines = list(self._rows_taken(over))
        if not over.order:
            return lines
        rows = self.listed(lines, _ROOM_UNDER_ORDERED_SIGN)
        order = m.wrapped(self._sort_keys(over.order), _ROOM_UNDER_ORDERED_SIGN)
        running = [m.word(self.names.text(_RUNNING[over.running]))] if over.running else []
        return [rows, order, *running]

    def _rows_taken(self, over: e.Over) -> Iterator[Box]:
        rows = self.name(over.table)
        if over.last is not None:
            rows = m.row(m.word(self.say("последние ", "last ")), self.box(over.last, inf, _ATOM), m.word(" "), rows)
        yield m.row(m.word(self.say("все ", "all ")), rows) if over.every_row else rows
        if over.by:
            keys = self.listed([self.binding(binding) for binding in over.by], _ROOM_UNDER_SIGN)
            yield m.row(m.word(self.say("по ", "by ")), keys)
        if over.where is not None:
            yield self.box(over.where, _ROOM_UNDER_SIGN)
        if over.weight is not None:
            yield m.row(m.word(self.say("с весом ", "weighted by ")), self.box(over.weight, _ROOM_UNDER_SIGN))

    def _sort_keys(self, keys: Sequence[e.SortKey]) -> Iterator[Box]:
        """A direction that all the keys share is said once."""
        is_mixed = len({key.is_descending for key in keys}) > 1
        for place, key in enumerate(keys):
            lead = self.say("затем ", "then ") if place else ""
            direction = f"{self.names.text(DIRECTIONS[key.is_descending])} " if is_mixed or not place else ""
            comma = [m.text(", ")] if place < len(keys) - 1 else []
            yield m.row(m.word(lead + direction), self.box(key.value, _ROOM_UNDER_SIGN, _SUM), *comma)


def _without_table(term: e.Expression, table: e.Name) -> e.Expression:
    """Under a sum over `table`, the short form's `table.column` is just the column."""
    return term.name if isinstance(term, e.Attribute) and term.base.span == table.span else term


def _leads_with_minus(expression: e.Expression) -> bool:
    while isinstance(expression, e.Binary) and expression.operator == "*":
        expression = expression.left
    return isinstance(expression, e.Unary)
