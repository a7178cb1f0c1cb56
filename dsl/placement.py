"""Which statements may stand under which, and where a misplaced one belongs."""

from ..messages import Message, msg
from .syntax import statements as s
from .syntax.mistakes import STRAY_LABEL

_ANYWHERE = (s.Clause, s.Since, s.Remark, s.Definition, s.Assertion)
_TOP = (
    *_ANYWHERE,
    *(s.Unit, s.Choice, s.Parameter, s.Input, s.Extend, s.Derived, s.Range),
    *(s.Function, s.Decision, s.Operation, s.Output, s.Chart),
)
TABLES = (s.Input, s.Derived, s.Range, s.Operation)
_IN_INPUT = (*_ANYWHERE, s.InputColumn, s.Unused)
_EFFECTS = (s.Change, s.Addition, s.Removal)
ALLOWED: dict[type | None, tuple[type, ...]] = {
    None: (*_TOP, s.Header, s.Edition, s.Example),
    s.Header: (s.Citation, s.Remark),
    s.Edition: (s.Remark,),
    s.Choice: (s.Member,),
    s.Parameter: (s.Assertion, s.Remark),
    s.Input: _IN_INPUT,
    s.Extend: (*_IN_INPUT, s.Effect),
    s.InputColumn: (s.Remark,),
    s.Derived: (*_ANYWHERE, s.Feed, s.LoneEach),
    s.Range: _ANYWHERE,
    s.Operation: (*_IN_INPUT, s.Effect),
    s.Definition: (s.Let, s.Remark, s.Amount, s.Sentence),
    s.Function: (s.Let, s.Remark),
    s.Assertion: (s.Let, s.Remark),
    **dict.fromkeys(_EFFECTS, (s.Let, s.Remark)),
    s.Decision: (s.Row, s.Default, s.Remark),
    s.Output: (s.Total,),
    s.Example: (s.Like, s.Setting, s.Sample, s.ExpectedMessage, s.Remark),
    s.Sample: (s.Row,),
}
IN_EXTENDED_CHOICE = (s.Member, s.Clause, s.Since, s.Remark)
_WHERE_IT_BELONGS = {
    s.Let: msg("Indent it under the formula that uses it."),
    **dict.fromkeys((s.Feed, s.LoneEach), msg("Indent it directly under a `table` or `axis` line.")),
    s.InputColumn: msg("A column without a formula belongs under `input`. A formula needs `=`."),
    s.Member: msg("A lone word can only be a value of a `choice`. A column needs `: type`, and a formula `=`."),
    s.Row: msg("Rows belong under a `decision`, or under `given`, `expect` or `apply` in an example."),
    **dict.fromkeys(_EFFECTS, msg("Indent it under an `operation`.")),
    s.Citation: msg("Indent it under the `rulebook` line."),
    s.Default: msg("Indent it under a `decision`, after the rows."),
    s.Total: msg("Indent it under an `output`."),
    s.Sentence: msg("Indent it under the formula or the check that it describes."),
    s.Unused: msg("Indent it under an `input`."),
    **dict.fromkeys((s.Header, s.Edition, s.Example), msg("It starts at the left margin.")),
    **dict.fromkeys((s.Like, s.Setting, s.Sample, s.ExpectedMessage), msg("Indent it under an `example`.")),
}


def where_it_belongs(statement: s.Statement, is_in_table: bool) -> Message:
    if isinstance(statement, s.InputColumn) and statement.head.table and not is_in_table:
        return msg(
            "A formula needs `=`. To add a column that the data fills, write `extend {table}`, and indent the column "
            "under that.",
            table=statement.head.table.text,
        )
    if isinstance(statement, s.Member) and statement.span.text.startswith('"'):
        return STRAY_LABEL
    return _WHERE_IT_BELONGS.get(type(statement), msg("Check its indentation."))
