"""The routes. What may take long is done off the event loop, in the thread pool for judging, changes or reads."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.requests import Request
from starlette.responses import Response

from ... import __version__
from ...errors import UsageError
from ...messages import msg
from ...reports.audit import render_report
from ...reports.derivation.as_json import explanation_json
from ...runtime.result import Result
from .. import exact_json
from ..book_service import BookService, ChangeOptions
from ..changes import ChangeRequest, json_object
from ..errors import NotFound
from ..journal import Head
from ..operation_group import Answer, SentOperation
from ..uploads import SentFile
from ..views import MOST_PAGE_ROWS, PAGE_ROWS, BookView, Page
from .access import require_writer
from .metrics import Metrics
from .openapi import DEEPEST, DEPTH, JOURNAL_PAGE, document
from .operation_queue import OperationQueue
from .replies import head_headers, reply
from .requests import (
    FILE_TYPES,
    JSON,
    LONGEST_FILE_NAME,
    LONGEST_ID,
    RULES_BODY,
    SMALL_BODY,
    TABLES_BODY,
    Query,
    media_type,
    read_body,
)
from .router import Route

T = TypeVar("T")
_CHANGE_OPTIONS = ("id", "if_entry", "discard")
_UPLOADS_AT_ONCE = 4
_QUIET_SECONDS = 0.2
"""What a change leaves for later waits this long, so as not to slow a read of its results or the next change."""
_REPORT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:; sandbox allow-scripts"
)


class Routes:
    def __init__(self, service: BookService, metrics: Metrics, needs_token: bool) -> None:
        self._service, self._metrics, self._needs_token = service, metrics, needs_token
        # The pools are separate, so that operations which wait for a change do not take the readers' threads.
        self._judging, self._changing, self._reading = (ThreadPoolExecutor(count) for count in (1, 1, 4))
        self._operations = OperationQueue(service, self._judging)
        self._settling: asyncio.TimerHandle | None = None
        self._uploads = asyncio.Semaphore(_UPLOADS_AT_ONCE)

    def all(self) -> list[Route]:
        return [
            Route("POST", "/operations", self.operate),
            Route("GET", "/operations/{id:path}", self.operation),
            Route("POST", "/headroom", self.headroom),
            Route("GET POST", "/explanation", self.explanation),
            Route("GET PUT PATCH", "/tables/{name}", self.table),
            Route("GET", "/inputs/{name}", self.input),
            Route("POST", "/changes", self.change),
            Route("PUT", "/date", self.date),
            Route("GET PUT", "/rules", self.rules),
            Route("GET", "/report", self.report),
            Route("GET", "/journal", self.journal),
            Route("GET", "/status", self.status),
            Route("GET", "/health", self.health),
            Route("GET", "/metrics", self.metrics),
            Route("GET", "/openapi.json", self.openapi),
        ]

    def close(self) -> None:
        for pool in (self._judging, self._changing, self._reading):
            pool.shutdown(cancel_futures=True)

    async def operate(self, request: Request) -> Response:
        dry_run = Query(request, "dry_run").flag("dry_run")
        if not dry_run:
            require_writer(request)
        body = exact_json.loads(await read_body(request, SMALL_BODY))
        answer = await self._operations.answer(SentOperation(body, dry_run))
        outcome = "accepted" if answer.row["accepted"] else "refused"
        self._metrics.operations["dry_run" if dry_run else "repeated" if answer.is_repeat else outcome].inc()
        return _answered(answer)

    async def operation(self, request: Request) -> Response:
        Query(request)
        entry = await _on(
            self._reading, lambda: self._service.store.journal.find("operation", request.path_params["id"])
        )
        if entry is None:
            raise NotFound(msg("The journal has no operation with this id."))
        return reply(entry.content["verdict"], entry.head)

    async def headroom(self, request: Request) -> Response:
        query = Query(request, "step", "negative")
        step, negative = query.text("step"), query.flag("negative")
        body = await read_body(request, SMALL_BODY)
        found, head = await _on(
            self._judging,
            lambda: self._service.headroom(exact_json.loads(body), "0.01" if step is None else step, negative),
        )
        amount = None if found.amount is None else f"{found.amount:f}"
        return reply({"headroom": amount, "stopped_by": found.stopped_by}, head)

    async def explanation(self, request: Request) -> Response:
        if request.method == "POST":
            lang, body = Query(request, "lang").language(), await read_body(request, SMALL_BODY)
            verdict, program, head = await _on(self._judging, lambda: self._service.explain(exact_json.loads(body)))
            trees = [explanation_json(each, program, lang) for each in verdict.explanations]
            return reply({"verdict": verdict.row(), "explanations": trees}, head)
        query = Query(request, "figure", "key", "depth", "lang")
        figure, depth, lang = query.text("figure"), query.whole("depth", DEPTH, DEEPEST), query.language()
        if not figure or len(figure) > 500 or len(query.all("key")) > 20:
            raise UsageError(msg("Name a figure and its row, as ?figure=TABLE.COLUMN&key=KEY."))

        def explained(result: Result) -> dict[str, Any]:
            return explanation_json(result.explain(figure, *query.all("key"), depth=depth), result.program, lang)

        return await self._read(lambda view: view.with_result(explained))

    async def table(self, request: Request) -> Response:
        name = request.path_params["name"]
        if request.method == "GET":
            page = _page(request)
            return await self._read(lambda view: view.table(name, page))
        part = "replace" if request.method == "PUT" else "upsert"
        file = Query(request, *_CHANGE_OPTIONS, "file").text("file")
        if file is not None and not (0 < len(file) <= LONGEST_FILE_NAME and file.isprintable()):
            raise UsageError(msg("The name of a file has 1 to {limit} printable characters.", limit=LONGEST_FILE_NAME))

        def parse(body: bytes) -> ChangeRequest:
            if media_type(request) != JSON:
                return ChangeRequest(**{part: {name: SentFile(body, file)}})
            if not isinstance(rows := exact_json.loads(body), list):
                raise UsageError(msg("A table in JSON is a list of rows."))
            return ChangeRequest.of({part: {name: rows}})

        return await self._change(request, parse, TABLES_BODY, (JSON, *FILE_TYPES), ("file",))

    async def input(self, request: Request) -> Response:
        page = _page(request)
        return await self._read(lambda view: view.input(request.path_params["name"], page))

    async def change(self, request: Request) -> Response:
        return await self._change(request, lambda body: ChangeRequest.of(exact_json.loads(body)), TABLES_BODY)

    async def date(self, request: Request) -> Response:
        def parse(body: bytes) -> ChangeRequest:
            return ChangeRequest({"on": json_object(exact_json.loads(body), msg("The body"), ("on",)).get("on")})

        return await self._change(request, parse, SMALL_BODY)

    async def rules(self, request: Request) -> Response:
        if request.method == "GET":
            Query(request)
            return await self._read(lambda view: view.setup.rules.texts())
        return await self._change(request, lambda body: ChangeRequest({"rules": exact_json.loads(body)}), RULES_BODY)

    async def report(self, request: Request) -> Response:
        lang = Query(request, "lang").language()

        def page(view: BookView, head: Head) -> Response:
            text = view.with_result(lambda result: render_report(result, lang))
            return Response(text, 200, {**head_headers(head), "Content-Security-Policy": _REPORT_POLICY}, "text/html")

        return await self._with_view(page)

    async def journal(self, request: Request) -> Response:
        query = Query(request, "after", "limit")
        after, limit = query.whole("after", 0), query.whole("limit", JOURNAL_PAGE, JOURNAL_PAGE)
        journal = self._service.store.journal
        entries = await _on(self._reading, lambda: journal.page(after, limit))
        listed = [
            {"number": each.number, "hash": each.hash, "body": each.body.decode(errors="replace")} for each in entries
        ]
        return reply({"entries": listed}, journal.head)

    async def status(self, request: Request) -> Response:
        Query(request)

        def described(view: BookView, head: Head) -> Response:
            program, setup = view.program, view.setup
            operations = [each.table.name for each in program.operations]
            content = {
                "metodika": __version__,
                "rulebook": program.name,
                "edition": program.edition and program.edition.name,
                "on": setup.on,
                "parameters": view.parameters,
                "inputs": [table.name for table in program.inputs],
                "outputs": list(program.outputs),
                "operation": next(iter(operations), None),
                **({"operations": operations} if len(operations) > 1 else {}),
                "entry": head.number,
                "hash": head.hash,
                "checkpoint": self._service.checkpointer.last,
            }
            return reply(content, head)

        return await self._with_view(described)

    async def health(self, _: Request) -> Response:
        is_well = self._service.write_error is None
        return reply({"status": "ok" if is_well else "cannot write"}, None, 200 if is_well else 503)

    async def metrics(self, _: Request) -> Response:
        return Response(generate_latest(self._metrics.registry), media_type=CONTENT_TYPE_LATEST)

    async def openapi(self, _: Request) -> Response:
        return await self._read(lambda view: document(view.program, self._needs_token))

    async def _read(self, content: Callable[[BookView], Any]) -> Response:
        return await self._with_view(lambda view, head: reply(content(view), head))

    async def _with_view(self, answer: Callable[[BookView, Head], Response]) -> Response:
        return await _on(self._reading, lambda: answer(*self._service.view()))

    async def _change(
        self,
        request: Request,
        parse: Callable[[bytes], ChangeRequest],
        limit: int,
        types: tuple[str, ...] = (JSON,),
        other_options: tuple[str, ...] = (),
    ) -> Response:
        require_writer(request)
        query = Query(request, *_CHANGE_OPTIONS, *other_options)
        id, if_entry = query.text("id"), query.whole("if_entry", -1)
        if id is not None and not 0 < len(id) <= LONGEST_ID:
            raise UsageError(msg("The id of a change has 1 to {limit} characters.", limit=LONGEST_ID))
        options = ChangeOptions(id, None if if_entry < 0 else if_entry, query.flag("discard"))
        async with self._uploads:
            body = await read_body(request, limit, types)
            self._put_off_settling()
            try:
                return _answered(await _on(self._changing, lambda: self._service.change(parse(body), options)))
            finally:
                self._put_off_settling()
                loop = asyncio.get_running_loop()
                self._settling = loop.call_later(_QUIET_SECONDS, self._changing.submit, self._service.settle)

    def _put_off_settling(self) -> None:
        if self._settling is not None:
            self._settling.cancel()


async def _on(pool: ThreadPoolExecutor, work: Callable[[], T]) -> T:
    return await asyncio.get_running_loop().run_in_executor(pool, work)


def _answered(answer: Answer) -> Response:
    return reply(answer.row, answer.head, headers={"Metodika-Repeat": "true"} if answer.is_repeat else None)


def _page(request: Request) -> Page:
    query = Query(request, "offset", "limit", others=True)
    return Page(query.others, query.whole("offset", 0), query.whole("limit", PAGE_ROWS, MOST_PAGE_ROWS))
