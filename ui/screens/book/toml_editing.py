"""Changes single keys of a TOML text, and leaves its other lines and its comments as they are."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from decimal import Decimal
from typing import Any, TypeAlias

from attrs import frozen

from ....errors import UsageError
from ....messages import msg
from ....runtime.reading.mapping_advice import key, toml

KeyPath: TypeAlias = tuple[str | int, ...]
"""The names that lead to a value. A number after a name picks one of its `[[repeated]]` sections."""


@frozen
class _Statement:
    """A section's header, a key with its value, a comment or an empty line."""

    text: str
    section: KeyPath
    content: Mapping[str, Any]
    """Empty for all but a key with its value."""
    is_header: bool = False


def parsed(text: str) -> dict[str, Any]:
    return tomllib.loads(text, parse_float=Decimal)


def leaves(content: Mapping[str, Any]) -> dict[tuple[str, ...], Any]:
    """Each value that is not a table, by its path."""
    found: dict[tuple[str, ...], Any] = {}
    for name, value in content.items():
        inner = leaves(value) if isinstance(value, dict) else {(): value}
        found |= {(name, *path): each for path, each in inner.items()}
    return found


def value_at(content: Any, path: KeyPath) -> Any:
    """None if there is none."""
    for part in path:
        parts = dict(enumerate(content)) if isinstance(content, list) else content
        content = parts.get(part) if isinstance(parts, dict) else None
    return content


def with_value(text: str, section: KeyPath, name: Sequence[str], value: Any) -> str:
    """The text with this key of this section set, or with it removed if the value is None."""
    try:
        expected = _changed(parsed(text), (*section, *name), value)
        edited = _edited(list(_statements(text.replace("\r\n", "\n"))), section, (*section, *name), value)
        if _pruned(parsed(edited)) == _pruned(expected):
            return edited.replace("\n", "\r\n") if "\r\n" in text else edited
    except (ValueError, LookupError, TypeError, AttributeError):
        pass  # the text is not TOML, or has something else where the section or the key should be
    message = msg("book.toml is written in a way that cannot be changed safely from here.")
    raise UsageError(message, msg("Open its text and write the line there: {line}", line=line_of(name, value or "")))


def line_of(name: Sequence[str | int], value: Any) -> str:
    return f"{key(*map(str, name))} = {_written(value)}"


def _written(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    return toml(value) if isinstance(value, str | bool) else str(value)


def _changed(content: dict[str, Any], path: KeyPath, value: Any) -> dict[str, Any]:
    place: Any = (content := deepcopy(content))
    for part in path[:-1]:
        place = place[part] if isinstance(part, int) else place.setdefault(part, {})
    place[path[-1]] = value
    return content


def _pruned(content: Any) -> Any:
    """Without removed keys and empty tables, which say nothing."""
    if isinstance(content, dict):
        return {name: each for name, value in content.items() if (each := _pruned(value)) not in (None, {})}
    return list(map(_pruned, content)) if isinstance(content, list) else content


def _statements(text: str) -> Iterator[_Statement]:
    section: KeyPath = ()
    repeats: dict[KeyPath, int] = {}
    lines = ""
    for line in text.removesuffix("\n").split("\n") if text else ():
        lines += f"{line}\n"
        try:
            content = parsed(lines)
        except ValueError:
            continue  # the value goes on in the next line
        is_header = lines.lstrip().startswith("[")
        section = _section_of(content, repeats) if is_header else section
        yield _Statement(lines, section, {} if is_header else content, is_header)
        lines = ""


def _section_of(header: Any, repeats: dict[KeyPath, int]) -> KeyPath:
    """`repeats` has the number of the latest of each repeated section, and is kept up to date."""
    path: KeyPath = ()
    while isinstance(header, dict) and header:
        ((name, header),) = header.items()
        path += (name,)
        if isinstance(header, list):
            repeats[path] = repeats.get(path, -1) + 1
        path += (repeats[path],) if path in repeats else ()
    return path


def _edited(statements: list[_Statement], section: KeyPath, path: KeyPath, value: Any) -> str:
    texts = [each.text for each in statements]
    for at, each in enumerate(statements):
        name = path[len(each.section) :]
        if path[: len(each.section)] == each.section and name and _holds(each, name):
            texts[at] = _rewritten(each, name, value)
            return "".join(texts)
    if value is None:
        return "".join(texts)
    headers = [each.section for each in statements if each.is_header and path[: len(each.section)] == each.section]
    home = max(headers, key=len, default=())
    own = [at for at, each in enumerate(statements) if each.section == home and (each.content or each.is_header)]
    is_dotted = any(value_at(statements[at].content, section[len(home) :]) for at in own)
    if len(home) < len(section) and not is_dotted:
        header = "\n" * bool(texts) + f"[{key(*map(str, section))}]\n"
        return "".join([*texts, header, line_of(path[len(section) :], value), "\n"])
    texts.insert(own[-1] + 1 if own else 0, line_of(path[len(home) :], value) + "\n")
    return "".join(texts)


def _holds(statement: _Statement, name: KeyPath) -> bool:
    """Whether it sets this key, or is a table in braces to which the key belongs."""
    is_in_braces = name[0] in statement.content and statement.text.partition("=")[2].lstrip().startswith("{")
    return is_in_braces or value_at(statement.content, name) is not None


def _rewritten(statement: _Statement, name: KeyPath, value: Any) -> str:
    """A line for each key. If the statement may have a comment, it stays above them as one."""
    values = leaves(statement.content) | {tuple(map(str, name)): value}
    kept = [f"# {line}" for line in statement.text.splitlines()] if "#" in statement.text else []
    lines = [line_of(path, each) for path, each in values.items() if each is not None]
    return "".join(f"{line}\n" for line in (*kept, *lines))
