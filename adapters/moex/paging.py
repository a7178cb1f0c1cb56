"""ISS sends long replies in pages. This finds the replies that the given pages do not cover."""

from collections import defaultdict, deque
from collections.abc import Container, Sequence

from attrs import frozen

from ...messages import joined, msg
from .blocks import Block
from .notes import Notes, Topic, with_more

_USUAL_PAGE_SIZES = (100, 500, 1000)

Scope = tuple[str, str]


@frozen(eq=False)
class _Page:
    block: Block
    scopes: frozenset[Scope]
    """What all its rows share, a security or a day: replies of equal length are told apart by it."""
    start: int | None


class Pages:
    def __init__(self) -> None:
        self._replies: dict[tuple[frozenset[str], int | None], list[_Page]] = defaultdict(list)

    def add(self, blocks_of_file: Sequence[Block], used: Container[Block]) -> None:
        cursors: dict[str, deque[Block]] = defaultdict(deque)
        for block in filter(is_cursor, blocks_of_file):
            cursors[block.name.removesuffix(".cursor")].append(block)
        for block in blocks_of_file:
            if block not in used:
                continue
            start = total = None
            for row in cursors[block.name].popleft() if cursors[block.name] else ():
                start, total = (int(row.required(row.amount, column)) for column in ("INDEX", "TOTAL"))
            # The market replies and the listing come whole.
            if total is not None or block.has("TRADEDATE") or block.has("EMITENT_TITLE"):
                self._replies[frozenset(block.columns), total].append(_Page(block, _scopes(block), start))

    def report(self, notes: Notes) -> None:
        for (_, total), pages in self._replies.items():
            for reply in _separate(pages):
                files = sorted({page.block.title for page in reply})
                named = with_more(files[0], len(files) - 1)
                if total is None:
                    if all(len(page.block) in _USUAL_PAGE_SIZES for page in reply):
                        remark = msg("Only full pages and no cursor, so more may follow; request them with start=")
                        subject = msg("{files} [{size} rows a page]", files=named, size=len(reply[0].block))
                        notes.add(Topic.INCOMPLETE, remark, subject)
                elif gaps := _gaps(reply, total):
                    held = total - sum(end - start for start, end in gaps)
                    lacking = (
                        msg("lacks rows {first} to {last} (start={start})", first=start + 1, last=end, start=start)
                        for start, end in gaps
                    )
                    subject = msg(
                        "{files} [{held} of {total} rows; {gaps}]",
                        files=named,
                        held=held,
                        total=total,
                        gaps=joined(lacking, "; "),
                    )
                    remark = msg("Pages are missing; save them and import all the files again")
                    notes.add(Topic.INCOMPLETE, remark, subject)


def is_cursor(block: Block) -> bool:
    return block.has("INDEX", "TOTAL", "PAGESIZE")


def _scopes(block: Block) -> frozenset[Scope]:
    values = {"SECID": {row.text("SECID") for row in block}, "TRADEDATE": {str(row.day("TRADEDATE")) for row in block}}
    return frozenset((name, min(found)) for name, found in values.items() if block.has(name) and len(found) == 1)


def _separate(pages: list[_Page]) -> list[list[_Page]]:
    if any(not page.scopes for page in pages):
        return [pages]
    by_scope: dict[Scope, list[_Page]] = defaultdict(list)
    for page in pages:
        for scope in page.scopes:
            by_scope[scope].append(page)
    # A short last page may share both a security and a day: it goes with the larger set of pages.
    chosen = {max(sorted(page.scopes), key=lambda scope: len(by_scope[scope])) for page in pages}
    return [by_scope[scope] for scope in sorted(chosen)]


def _gaps(pages: list[_Page], total: int) -> list[tuple[int, int]]:
    gaps, reached = [], 0
    for start, size in [*sorted((page.start or 0, len(page.block)) for page in pages), (total, 0)]:
        if reached < min(start, total):
            gaps.append((reached, min(start, total)))
        reached = max(reached, start + size)
    return gaps
