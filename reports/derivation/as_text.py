"""An explanation as a tree of lines for the terminal."""

import datetime
import math
from collections.abc import Iterator

from ...dsl.ir.program import Program
from ...dsl.schema import Language
from ...dsl.syntax.tokens import one_line
from ...runtime.explain.explainer import Explanation, Filled, Step
from ...runtime.query import plain_text
from ..diff.wording import shortened
from ..formatting import NO_BREAK_SPACE, PRECISE_DIGITS, Formatter, number


def derivation_lines(explanation: Explanation, program: Program, lang: Language) -> list[str]:
    return _Tree(explanation, program, lang).lines()


class _Tree:
    def __init__(self, root: Explanation, program: Program, lang: Language) -> None:
        self._root, self._program, self._lang, self._write = root, program, lang, Formatter(program, lang)
        self._unfolded = root.unfolded()
        self._folded = self._omitted = 0

    def _say(self, russian: str, english: str) -> str:
        return russian if self._lang == "ru" else english

    def lines(self) -> list[str]:
        lines = list(self._branch(self._root, "", "", None))
        remarks = [
            f"{self._say('Толкование', 'Reading') if remark.kind == 'reading' else self._say('Примечание', 'Note')}: "
            + remark.text.text(self._lang)
            for remark in self._root.step.remarks
        ]
        notes = [*remarks, *self._left_out()]
        return [*lines, "", *notes] if notes else lines

    def _left_out(self) -> Iterator[str]:
        if self._folded:
            yield self._say(
                f"Не раскрыто величин: {self._folded} (отмечены [+]). Запросите любую по имени или задайте --depth N.",
                f"Figures not unfolded: {self._folded} (marked [+]). Ask for one by its name, or give --depth N.",
            )
        if self._omitted:
            count = number(self._omitted, self._lang)
            yield self._say(
                f"Не показано строк в агрегатах: {count}. Больше строк выводит --terms N.",
                f"Rows of aggregates not shown: {count}. --terms N lists more.",
            )

    def _branch(self, tree: Explanation, lead: str, margin: str, parent: Step | None) -> Iterator[str]:
        step = tree.step
        if step.parts and not tree.parts:
            is_repeat = id(step) in self._unfolded
            self._folded += not is_repeat
            mark = self._say("(раскрыто в другой ветви)", "(unfolded in another branch)") if is_repeat else "[+]"
            yield f"{lead}{self._heading(step, parent)}  {mark}"
            if parent is None:
                yield from (f"  {line}" for line in self._working(step))
            return
        yield lead + self._heading(step, parent)
        yield from (f"{margin}{'│' if tree.parts or step.omitted else ' '} {line}" for line in self._working(step))
        for place, part in enumerate(tree.parts, 1):
            is_last = place == len(tree.parts) and not step.omitted
            leads = ("└ ", "  ") if is_last else ("├ ", "│ ")
            yield from self._branch(part, margin + leads[0], margin + leads[1], step if step.row else parent or step)
        if step.omitted:
            self._omitted += step.omitted
            count = number(step.omitted, self._lang)
            yield f"{margin}└ … {self._say(f'ещё строк: {count}', f'{count} more')}"

    def _heading(self, step: Step, parent: Step | None) -> str:
        name = step.name
        if step.formula and (not name or step.kind == "aggregate"):
            name = shortened(one_line(step.formula.text))
        row = f" [{shortened(step.row)}]" if step.row and (parent is None or step.row != parent.row) else ""
        value = shortened(self._write.with_unit(step.value, step.type, precise=True))
        notes = [self._write.title(step.label, ""), self._clause(step), self._origin(step)]
        return " · ".join([f"{name}{row} = {value}", *filter(None, notes)])

    def _clause(self, step: Step) -> str | None:
        if step.clause is None:
            return None
        elsewhere = "" if step.clause.rulebook == self._program.name else f" ({step.clause.rulebook})"
        return f"{self._say('п.', 'clause')} {step.clause.number}{elsewhere}"

    def _origin(self, step: Step) -> str | None:
        if step.kind == "parameter":
            return self._say("параметр", "parameter")
        if step.file is None:
            return None
        place = step.file if step.line is None else f"{step.file}, {self._say('строка', 'line')} {step.line}"
        if step.kind == "default":
            return f"{place}: {self._say('пусто, взято значение по умолчанию', 'empty, so the default applies')}"
        if step.kind == "given":
            return f"{place}: {self._say('задано в данных вместо формулы', 'given in place of the formula')}"
        return place

    def _working(self, step: Step) -> Iterator[str]:
        if step.matched is not None:
            yield f"{self._say('строка таблицы решений', 'decision row')}: {one_line(step.matched.text)}"
        elif step.formula is not None and (step.parts or step.kind != "default"):
            written = one_line(step.formula.text)
            if step.name and step.kind != "aggregate":
                yield f"= {written}"
            filled = "".join(map(_in_formula, step.filled))
            if len(step.filled) > 1 and filled != written:
                yield f"= {filled}"


def _in_formula(part: str | Filled) -> str:
    """As a rule file would have it, in either language: a decimal comma would be lost among those of a call."""
    if isinstance(part, str):
        return part
    value = part.value
    if value is None or isinstance(value, str):
        return "empty" if value is None else f'"{shortened(value)}"'
    if isinstance(value, bool | datetime.date):
        return plain_text(value)
    if not math.isfinite(value):
        return {math.inf: "infinity", -math.inf: "-infinity"}.get(value, "?")
    digits = max(PRECISE_DIGITS, min(len(f"{abs(value):.0f}") + 2, 15))
    text = number(value, "en", digits=digits).replace(",", NO_BREAK_SPACE).replace("−", "-")
    return f"({text})" if text.startswith("-") else text
