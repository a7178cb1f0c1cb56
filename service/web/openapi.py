"""The OpenAPI document of the routes, with the tables and the operations of the rulebook in force."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

from ... import __version__
from ...dsl.ir.program import Column, Output, Program
from ...dsl.ir.types import Type
from ...dsl.schema import OPERATION_KEY, OPERATION_TYPE, OPERATION_TYPE_LABEL, Field, InputTable, Label
from ...runtime.operations.verdict import VerdictColumns
from ...runtime.query import key_parts
from ...runtime.reading.grid import NUMBER_KINDS
from ..views import MOST_PAGE_ROWS, PAGE_ROWS, filter_name
from .requests import FILE_TYPES, JSON, LONGEST_FILE_NAME, LONGEST_ID

Json: TypeAlias = dict[str, Any]
DEPTH, DEEPEST, JOURNAL_PAGE = 4, 20, 1_000

_TEXT: Json = {"type": "string"}
_WHOLE: Json = {"type": "integer", "minimum": 0}
_OBJECT: Json = {"type": "object"}
_ID: Json = {"type": "string", "minLength": 1, "maxLength": LONGEST_ID}
_DATE: Json = {"type": "string", "format": "date"}
_FILES: Json = {"type": "object", "additionalProperties": _TEXT, "minProperties": 1}
_HEAD = {
    "Metodika-Entry": {"description": "The entry that a write made, or the last one that a read saw", "schema": _WHOLE},
    "Metodika-Hash": {"description": "That entry's hash", "schema": _TEXT},
}


def _record(properties: Json, required: Iterable[str] | None = None, *, closed: bool = False) -> Json:
    names = list(properties if required is None else required)
    return {"type": "object", "properties": properties, "required": names, "additionalProperties": not closed}


def _list(items: Json) -> Json:
    return {"type": "array", "items": items}


def _named(name: str) -> Json:
    return {"$ref": f"#/components/schemas/{name}"}


def _query(name: str, schema: Json, description: str, required: bool = False) -> Json:
    return {"name": name, "in": "query", "required": required, "description": description, "schema": schema}


_LANG = _query("lang", {"enum": ["ru", "en"], "type": "string", "default": "ru"}, "The language of labels")
_FILE_NAME = _query(
    "file", {**_TEXT, "minLength": 1, "maxLength": LONGEST_FILE_NAME}, "The file's name, where book.toml goes by it"
)
_CHANGE_OPTIONS = [
    _query("id", _ID, "A change that is sent again with the same id is made once"),
    _query("if_entry", _WHOLE, "Refuse the change unless this is the last entry"),
    _query("discard", {"type": "boolean"}, "Drop data that the new rules do not read"),
]
_RULES = _record({"files": _FILES, "uses": {"type": "object", "additionalProperties": _FILES}}, ["files"], closed=True)
_FAULT = _record(
    {
        "message": _TEXT,
        "line": {"type": ["integer", "null"]},
        **{name: {"type": ["string", "null"]} for name in ("file", "column", "value", "cure")},
    }
)
_SCHEMAS = {
    "Error": _record({"error": _TEXT, "faults": _list(_FAULT)}),
    "Receipt": _record({"entry": _WHOLE, "hash": _TEXT, "warnings": _list(_TEXT)}),
    "Rules": _RULES,
}


def document(program: Program, needs_token: bool) -> Json:
    paths = {**_operation_paths(program), **_table_paths(program), **_other_paths(program)}
    components: Json = {"schemas": _SCHEMAS}
    if needs_token:
        components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    return {
        "openapi": "3.1.0",
        "info": {"title": f"Metodika: {program.name}", "version": __version__, **_described(program.label)},
        "security": [{"token": []}] if needs_token else [],
        "paths": paths,
        "components": components,
    }


def _route(
    summary: str, answer: Json, parameters: Sequence[Json] = (), body: Json | None = None, type: str = JSON
) -> Json:
    responses = {
        "200": {"description": "Done", "headers": _HEAD, "content": {type: {"schema": answer}}},
        "default": {"description": "Refused; nothing has changed", "content": {JSON: {"schema": _named("Error")}}},
    }
    route = {"summary": summary, "parameters": list(parameters), "responses": responses}
    return route if body is None else {**route, "requestBody": {"required": True, "content": {JSON: {"schema": body}}}}


def _change(summary: str, body: Json) -> Json:
    return _route(summary, _named("Receipt"), _CHANGE_OPTIONS, body)


def _operation_paths(program: Program) -> Json:
    table = program.operations_table
    if table is None:
        return {}
    dry_run = _query("dry_run", {"type": "boolean"}, "Judge it, and change nothing")
    step = _query("step", {"type": "string", "default": "0.01"}, "The answer is a multiple of this")
    search = [step, _query("negative", {"type": "boolean"}, "Find the amount that is farthest below 0")]
    id = {"name": "id", "in": "path", "required": True, "schema": _ID}
    headroom = _record({"headroom": {"type": ["string", "null"]}, "stopped_by": _list(_TEXT)})
    verdict, whole = _verdict(program), _operation(table, lambda _: True)
    without_amount = _operation(table, lambda field: not field.key and field.kind not in NUMBER_KINDS)
    return {
        "/operations": {"post": _route("Judge an operation", verdict, [dry_run], whole)},
        "/operations/{id}": {"get": _route("The verdict that an operation got", verdict, [id])},
        "/headroom": {"post": _route("The largest amount that would be accepted", headroom, search, without_amount)},
    }


def _operation(table: InputTable, is_needed: Callable[[Field], bool]) -> Json:
    """A request, in which those required arguments that are needed must be given."""

    def row(arguments: InputTable) -> Json:
        return _row(arguments, [field.name for field in arguments.fields if field.required and is_needed(field)])

    if not table.variants:
        return row(table)
    kinds = []
    for place, (name, arguments) in enumerate(table.variants.items()):
        kind, is_first = row(arguments), place == 0
        chooser = {"enum": [name, *[None] * is_first], **_described(OPERATION_TYPE_LABEL)}
        others = {field.name: {"type": "null"} for field in table.fields if field.name not in arguments.ignored}
        kind["properties"] = others | kind["properties"] | {OPERATION_TYPE: chooser}
        kind["required"] += [] if is_first else [OPERATION_TYPE]
        kinds.append({"title": name, **_described(arguments.label), **kind})
    return {"oneOf": kinds}


def _table_paths(program: Program) -> Json:
    paths: Json = {}
    for table in program.inputs:
        keys = [key.name for key in table.keys]
        rows = _record({field.name: _cell(field, True) for field in table.fields}, [])
        read = _reading(f"Rows of the input {table.name}", keys, rows)
        writes = {
            "put": _change(f"Replace {table.name}", _list(_row(table))),
            "patch": _change(f"Add or change rows of {table.name}", _list(_patch(table))),
        }
        for route in writes.values():
            route["requestBody"]["content"] |= {type: {} for type in FILE_TYPES}
            route["parameters"] = [*route["parameters"], _FILE_NAME]
        paths[f"/inputs/{table.name}"] = {"get": read}
        paths[f"/tables/{table.name}"] = {"get": read, **writes}
    for name, output in program.outputs.items():
        paths.setdefault(f"/tables/{name}", {})["get"] = _output(output)
    return paths


def _other_paths(program: Program) -> Json:
    def tables(row: Any) -> Json:
        return _record({each.name: {"anyOf": [_list(row(each)), _TEXT]} for each in program.inputs}, [])

    parameters = {name: _cell(each.field, True) for name, each in program.parameters.items()}
    settings = {"rules": _named("Rules"), "on": _DATE, "edition": {"type": ["string", "null"]}}
    parts = {**settings, "parameters": _record(parameters, []), "replace": tables(_row), "upsert": tables(_patch)}
    figures = [f"{name}.{column}" for name, output in program.outputs.items() for column in output.columns]
    figure = [
        _query("figure", {**_TEXT, "examples": figures}, "TABLE.COLUMN", required=True),
        _query("key", _list(_TEXT), "The keys of its row, in order"),
        _query("depth", {**_WHOLE, "maximum": DEEPEST, "default": DEPTH}, "How many levels to unfold"),
    ]
    explanation = {"get": _route("How a figure came about", _OBJECT, [*figure, _LANG])}
    if table := program.operations_table:
        answer = _record({"verdict": _verdict(program), "explanations": _list(_OBJECT)})
        request = _operation(table, lambda field: not field.key)
        explanation["post"] = _route("How an operation would be judged", answer, [_LANG], request)
    paging = [
        _query("after", _WHOLE, "Begin after this entry"),
        _query("limit", {**_WHOLE, "maximum": JOURNAL_PAGE}, "The most entries to give"),
    ]
    entries = _record({"entries": _list(_record({"number": _WHOLE, "hash": _TEXT, "body": _TEXT}))})
    return {
        "/changes": {"post": _change("Change several things in one step", _record(parts, [], closed=True))},
        "/date": {"put": _change("Set the valuation date", _record({"on": _DATE}, closed=True))},
        "/rules": {
            "get": _route("The rules in force", _named("Rules")),
            "put": _change("Load new rules", _named("Rules")),
        },
        "/explanation": explanation,
        "/report": {"get": _route("The audit report of the book as it stands", _TEXT, [_LANG], type="text/html")},
        "/journal": {"get": _route("Entries of the journal", entries, paging)},
        "/status": {"get": _route("The rulebook, its settings and the journal's head", _OBJECT)},
        "/health": {"get": {**_route("Whether the server can write", _record({"status": _TEXT})), "security": []}},
        "/metrics": {"get": _route("Metrics for Prometheus", _TEXT, type="text/plain")},
    }


def _reading(summary: str, keys: Iterable[str], row: Json) -> Json:
    parameters = [
        *(_query(filter_name(key), _list(_TEXT), f"Only rows with one of these as {key}") for key in keys),
        _query("offset", _WHOLE, "How many rows to pass over"),
        _query("limit", {**_WHOLE, "maximum": MOST_PAGE_ROWS, "default": PAGE_ROWS}, "The most rows to give"),
    ]
    return _route(summary, _record({"table": _TEXT, "total": _WHOLE, "offset": _WHOLE, "rows": _list(row)}), parameters)


def _output(output: Output) -> Json:
    parts = key_parts(output.table, output.where)
    columns = {name: _figure(column) for name, column in output.columns.items()}
    keys = {part.name: _typed(part.value.type, part.label) for part in parts} or {"line": _TEXT}
    return _reading(f"Rows of the output {output.name}", keys, _record({**keys, **columns, **keys}, keys))


def _verdict(program: Program) -> Json:
    columns = VerdictColumns(program)
    chosen = {OPERATION_TYPE: {**_TEXT, **_described(OPERATION_TYPE_LABEL)}} if columns.has_type else {}
    outcomes = {"enum": ["pass", "fail", "skip"]}
    checks = {name: {**outcomes, **_described(check.label)} for name, check in columns.checks.items()}
    figures = {name: _figure(column) for name, column in columns.figures.items()}
    properties = {OPERATION_KEY: _TEXT, **chosen, "accepted": {"type": "boolean"}, **checks, **figures}
    # Only these two are required: a repeated id gets its first answer, which may have come from earlier rules.
    return _record(properties, [OPERATION_KEY, "accepted"])


def _row(table: InputTable, required: Sequence[str] | None = None) -> Json:
    needed = [field.name for field in table.fields if field.required] if required is None else required
    cells = {field.name: _cell(field, field.name not in needed) for field in table.fields}
    return _record(cells, needed, closed=not table.ignored and not any(field.numbered for field in table.fields))


def _patch(table: InputTable) -> Json:
    return _row(table, [key.name for key in table.keys if key.required] if table.keys else None)


def _cell(field: Field, may_be_empty: bool) -> Json:
    """A reference is its target's key, which may be a number."""
    kinds = {"flag": ["boolean"], "text": ["string"], "choice": ["string"], "date": ["string"]}
    cell: Json = {"type": [*kinds.get(field.kind, ["string", "number"]), *["null"] * may_be_empty]}
    if field.kind == "choice":
        cell["enum"] = [*field.choices, *[None] * may_be_empty]
    if field.kind == "date":
        cell["format"] = "date"
    notes = [field.label and field.label.en, field.unit, field.target and f"a key of {field.target}"]
    return {**cell, "description": "; ".join(note for note in notes if note)}


def _figure(column: Column) -> Json:
    return _typed(column.value.type, column.label)


def _typed(type: Type, label: Label | None) -> Json:
    kind = {"number": "number", "flag": "boolean", "text": "string", "date": "string"}.get(type.kind)
    return {**({"type": [kind, "null"]} if kind else {}), **_described(label)}


def _described(label: Label | None) -> Json:
    return {"description": label.en} if label else {}
