"""Collects what one edition declares, with later editions' statements in place of earlier ones."""

from collections.abc import Container, Iterable, Iterator
from typing import Any

from attrs import evolve

from ..messages import Message, joined, msg
from .choices import how_to_extend, misplacement, needless_place, repetition, unknown_choice, value_names, with_value
from .declared import Context, Declarations, Declared, heading, is_check
from .diagnostics import Diagnostic
from .editions import Edition
from .headings import restated_clauses
from .ir.program import Clause, Remark
from .loading import RuleSet
from .optional_operations import left_out, outside_tables, table_of
from .placement import ALLOWED, IN_EXTENDED_CHOICE, TABLES, where_it_belongs
from .replacing import apply_replacements
from .replacing_errors import how_to_replace
from .schema import Label
from .source import Span
from .spelling import suggestion
from .syntax import statements as s
from .syntax.expressions import Name
from .syntax.mistakes import ONE_A_LINE
from .translations import with_english, with_english_labels

_NEVER_NESTED = (s.Header, s.Edition, s.Example, s.Feed, s.LoneEach)


def collect(rules: RuleSet, edition: Edition | None, wanted: Container[str] | None = None) -> Declarations:
    """`wanted` limits the optional operations that are taken in. Give a program's tables for that program's own."""
    omitted = left_out(rules, wanted)
    collector = _collected(rules, edition, {}, omitted)
    changes = sorted(collector.found.replacements, key=lambda pair: _rank(pair[1]))
    pairs = ((earlier.context.clause, later.context) for earlier, later in changes)
    successions = [(old, _as_restated(old, new)) for old, new in pairs if old and new.clause]
    if restated := restated_clauses(collector.clauses, successions, collector.bare_headings):
        collector = _collected(rules, edition, restated, omitted)
    found = collector.found
    replaced = {remark for earlier, _ in found.replacements for remark in earlier.remarks}
    found.remarks = [remark for remark in found.remarks if remark not in replaced]
    if rules.warning:
        text = joined([rules.warning.message, rules.warning.hint], ". ")
        found.remarks.append(Remark("note", Label(text.text("ru"), text.text("en")), None, None, rules.warning.span))
    return found


def _as_restated(old: Clause, context: Context) -> Clause:
    """A heading in new words is the edition's own, even where its `clause` line stands outside the `since`."""
    assert context.clause is not None
    return context.clause if context.clause.label == old.label else evolve(context.clause, edition=context.edition)


def _collected(
    rules: RuleSet, edition: Edition | None, restated: dict[Span, Clause], omitted: dict[str, int]
) -> "_Collector":
    collector = _Collector(rules, edition, restated, omitted)
    collector.found.broken_words.update(*(file.broken_words for book in rules.books for file in book.files))
    for number, book in enumerate(rules.books):
        collector.found.book_numbers |= dict.fromkeys((file.source for file in book.files), number)
        collector.block(book.statements(), Context(book.name, number), ALLOWED[None])
    collector.extend_choices()
    apply_replacements(collector.found, collector.replacing, rules)
    return collector


class _Collector:
    def __init__(
        self, rules: RuleSet, chosen: Edition | None, restated: dict[Span, Clause], omitted: dict[str, int]
    ) -> None:
        self.timeline = rules.editions
        self.editions = [each.name for each in rules.editions]
        self.chosen = self.editions.index(chosen.name) if chosen else -1
        named = [each for book in rules.books for each in outside_tables(book.statements())]
        self.choice_names = {each.name.text for each in named if isinstance(each, s.Choice)}
        self.table_names = {each.name.text for each in named if isinstance(each, TABLES)}
        self.found = Declarations(has_editions=bool(rules.editions))
        self.found.optional_operations = [
            each.name.text
            for book in rules.books[:-1]
            for each in outside_tables(book.statements())
            if isinstance(each, s.Operation) and each.optional
        ]
        self.restated, self.omitted = restated, omitted
        self.replacing: list[Declared[Any]] = []
        """The statements that begin with `replace`."""
        self.clauses: list[Clause] = []
        self.bare_headings: list[Clause] = []
        self.first_texts: dict[str, Label] = {}
        """Each heading and remark as it was first written, by its Russian."""

    def block(self, statements: Iterable[s.Statement], context: Context, allowed: tuple[type, ...]) -> None:
        for statement in statements:
            if self.omitted and self.omitted.get(table_of(statement) or "") == context.book_number:
                continue
            if not isinstance(statement, allowed):
                hint = _how_to_place(statement, context, allowed)
                self._report("misplaced", msg("this line cannot stand here"), statement.span, hint)
                self.found.broken_words.update(_declared_names(statement))
            elif isinstance(statement, s.Clause | s.Since):
                inner = self._enter(statement, context)
                nested = tuple(kind for kind in allowed if kind not in _NEVER_NESTED)
                if inner.edition_number <= self.chosen:
                    self.block(statement.body, inner, nested)
                elif inner.edition_number < len(self.editions):
                    names = (each for each in _declared_names(statement) if self.omitted.get(each) != inner.book_number)
                    self.found.still_to_come |= dict.fromkeys(names, inner.edition or "")
                    self._note_later_values(statement, inner.choice, inner.edition_number)
                else:
                    self.found.broken_words.update(_declared_names(statement))
            elif isinstance(statement, s.Extend) and self._is_of_choice(statement):
                if not statement.body and not self.found.broken_words:
                    self._report("indentation", msg("no value stands under this `extend`"), statement.span, ONE_A_LINE)
                inner = evolve(context, choice=statement.name, subject=statement.name.text)
                self.block(statement.body, inner, IN_EXTENDED_CHOICE)
            elif not (isinstance(statement, s.Edition) and self.editions.index(statement.name) != self.chosen):
                self.block(statement.body, self._record(statement, context), ALLOWED.get(type(statement), ()))

    def _is_of_choice(self, statement: s.Extend) -> bool:
        """A name that is neither a choice nor a table is taken for a misspelt choice if values stand under it."""
        name = statement.name.text
        if name in self.table_names:
            return name in self.choice_names and bool(statement.children(s.Member))
        return name in self.choice_names or bool(statement.children(s.Member))

    def _note_later_values(self, statement: s.Statement, choice: Name | None, edition_number: int) -> None:
        if isinstance(statement, s.Since) and statement.edition in self.editions:
            edition_number = max(edition_number, self.editions.index(statement.edition))
        elif isinstance(statement, s.Choice | s.Extend):
            choice = statement.name
        elif isinstance(statement, s.Member) and choice:
            values, name = self.found.later_values.setdefault(choice.text, {}), statement.name.text
            if name not in values or edition_number < self.timeline.index(values[name][1]):
                values[name] = statement, self.timeline[edition_number]
        for part in statement.body:
            self._note_later_values(part, choice, edition_number)

    def extend_choices(self) -> None:
        """Puts each added value into its choice's statement, as if the choice were declared anew where it is added."""
        found = self.found
        for added in sorted(found.added_values, key=_rank):
            name, member = added.context.choice, added.statement
            assert name is not None
            choice = found.choices.get(name.text)
            if choice is None:
                types = (each.statement.type for (_, column), each in found.columns.items() if column == name.text)
                if name.text not in found.broken_words:
                    found.problems.append(
                        unknown_choice(name, found.choices, types, found.still_to_come.get(name.text))
                    )
                found.broken_words.add(member.name.text)
            elif choice.context.edition_number > added.context.edition_number:
                continue  # A later edition has declared the whole choice anew.
            elif problem := repetition(member, choice.statement) or misplacement(member, choice.statement):
                found.problems.append(problem)
                found.broken_words.add(member.name.text)
            else:
                context = evolve(added.context, clause=added.context.clause or choice.context.clause, choice=None)
                statement = with_value(choice.statement, member)
                found.choices[name.text] = evolve(choice, statement=statement, context=context)

    def _report(self, code: str, message: Message, span: Span, hint: Message, *related: Span) -> None:
        self.found.problems.append(Diagnostic(code, message, span, hint, related=related))

    def _enter(self, statement: s.Clause | s.Since, context: Context) -> Context:
        if isinstance(statement, s.Clause):
            label = statement.label and self._translated(statement.label, context)
            clause = Clause(statement.number, label, context.rulebook, statement.span, context.edition)
            self.clauses.append(clause)
            if context.edition and len(statement.children(s.Remark)) == len(statement.body):
                self.bare_headings.append(clause)
            return evolve(context, clause=self.restated.get(statement.span, clause), subject=None)
        if not statement.body and not self.found.broken_words:
            hint = msg("Indent the statements of this edition under it. Otherwise they hold in every edition.")
            self._report("indentation", msg("nothing stands under this `since`"), statement.span, hint)
        if statement.edition not in self.editions:
            hint = suggestion(statement.edition, self.editions) or msg('Declare it: edition "NAME" from DATE.')
            message = msg('there is no edition "{edition}"', edition=statement.edition)
            if statement.edition not in self.found.broken_words:
                self._report("unknown-name", message, statement.span, hint)
            return evolve(context, edition_number=len(self.editions))
        if self.editions.index(statement.edition) < context.edition_number:
            message = msg(
                'this stands under a later edition, "{edition}", and so would not hold before that',
                edition=context.edition,
            )
            hint = msg("Move it out of that block.")
            self._report("edition", message, statement.span, hint)
        return evolve(context, edition=statement.edition, edition_number=self.editions.index(statement.edition))

    def _record(self, statement: s.Statement, context: Context) -> Context:
        """Records a statement, and gives the context of those under it."""
        found = self.found
        table = context.table_name
        match statement:
            case s.Citation():
                found.citations[context.rulebook] = statement.label
            case s.Remark():
                found.remarks.append(self._remark(statement, context))
            case s.Unused():
                found.unused.setdefault(table or "", []).extend(name.text for name in statement.names)
            case s.Member() if context.choice:
                found.added_values.append(Declared(statement, context, statement.label, ()))
            case s.Member(neighbour=s.Neighbour() as neighbour):
                found.problems.append(needless_place(neighbour))
            case s.Extend():
                found.extended.append(statement.name)
                return evolve(context, table=statement.name)
            case s.Input() | s.Derived() | s.Range() | s.Operation():
                name = statement.name.text
                return evolve(self._declare(found.tables, name, name, statement, context), table=statement.name)
            case s.InputColumn() | s.Definition():
                owner = statement.head.table or context.table
                found.extended += [statement.head.table] if statement.head.table else []
                key = (owner.text if owner else None, statement.head.name.text)
                name = ".".join(filter(None, key))
                return self._declare(found.columns, key, name, statement, evolve(context, table=owner))
            case s.Parameter():
                name = statement.name.text
                return self._declare(found.columns, (None, name), name, statement, context)
            case s.Unit() | s.Choice() | s.Function() | s.Decision():
                registries = {s.Unit: found.units, s.Choice: found.choices}
                name = statement.name.text
                return self._declare(registries.get(type(statement), found.functions), name, name, statement, context)
            case s.Output():
                name = (statement.alias or statement.table).text
                self._declare(found.outputs, (context.book_number, name), name, statement, context)
            case s.Chart():
                found.charts.append(Declared(statement, context, statement.label, ()))
            case s.Assertion():
                found.assertions.append(Declared(statement, context, statement.label, ()))
            case s.Effect():
                found.effects.append(Declared(statement, context, None, ()))
        return context

    def _declare(self, registry: Any, key: object, name: str, statement: Any, context: Context) -> Context:
        inner = evolve(context, subject=name)
        remarks = tuple(self._remark(part, inner) for part in statement.children(s.Remark))
        new = Declared(statement, context, statement.label, remarks, context.book_number)
        if isinstance(statement, s.Replaceable) and statement.is_replacement:
            self.replacing.append(new)
            return inner
        old = registry.setdefault(key, new)
        if old is new:
            return inner
        earlier, later = sorted((old, new), key=_rank)
        if _clash(earlier, later):
            hint = msg('Rename one. To change it in a later edition, put the new one under `since "EDITION"`.')
            hint = how_to_replace(earlier, later) or hint
            if isinstance(statement, s.Choice):
                hint = joined([hint, how_to_extend(name)])
            message = msg("`{name}` is defined twice", name=name)
            self._report("duplicate", message, heading(statement), hint, heading(old.statement))
            return inner
        if is_check(earlier.statement) and not is_check(later.statement):
            message = msg(
                "this replaces the check `{name}` with a plain formula, whose failures would be no breaches", name=name
            )
            hint = msg("Begin it with `check`. To retire the check, end it with `when false`.")
            self._report("edition", message, heading(later.statement), hint, heading(earlier.statement))
        if isinstance(later.statement, s.Choice):
            lost = value_names(earlier.statement) - value_names(later.statement)
            self.found.dropped_values |= dict.fromkeys(lost, later.statement)
        context = evolve(later.context, clause=later.context.clause or earlier.context.clause)
        first_book = min(old.first_book, new.first_book)
        later = evolve(later, statement=with_english_labels(later.statement, earlier.statement))
        label = with_english(later.label, earlier.label) if later.label else earlier.label
        replaces = later.replaces or earlier
        registry[key] = evolve(later, context=context, label=label, first_book=first_book, replaces=replaces)
        self.found.replacements.append((earlier, registry[key]))
        return inner

    def _remark(self, statement: s.Remark, context: Context) -> Remark:
        label = self._translated(statement.label, context)
        return Remark(statement.kind, label, context.clause, context.subject, statement.span)

    def _translated(self, text: Label, context: Context) -> Label:
        first = self.first_texts.setdefault(text.ru, text)
        return with_english(text, first) if context.edition else text


def _how_to_place(statement: s.Statement, context: Context, allowed: tuple[type, ...]) -> Message:
    if context.choice:
        return ONE_A_LINE
    if isinstance(statement, s.Since) and s.Member in allowed:
        return how_to_extend(context.subject or "")
    return where_it_belongs(statement, context.table is not None)


def _rank(declared: Declared[Any]) -> tuple[int, int]:
    return declared.context.edition_number, declared.context.book_number


def _clash(earlier: Declared[Any], later: Declared[Any]) -> bool:
    """Whether two declarations of one name are an error, rather than the later replacing the earlier.

    Only one under `since` may replace. One in a used rulebook may not replace a name that the using rulebook declared
    as its own.
    """
    is_unaware = earlier.context.edition is None and earlier.context.book_number > later.first_book
    return _rank(earlier) == _rank(later) or later.context.edition is None or is_unaware


def _declared_names(statement: s.Statement) -> Iterator[str]:
    for part in statement.walk():
        if isinstance(part, s.Statement | s.Head) and isinstance(name := getattr(part, "name", None), Name):
            yield name.text
