"""Runs tasks on a Dask cluster."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice
from typing import Any

from ...errors import UsageError
from ...messages import Message, msg
from .work import Outcome, Outcomes, Task, perform

CONNECT_SECONDS = 10
_LOOK_SECONDS = 1
_TASKS_PER_THREAD = 2


def on_cluster(tasks: Iterator[Task], address: str, tell: Callable[[Message], None]) -> Outcomes:
    """Only a few tasks are submitted at a time, so results do not pile up on the workers or here."""
    try:
        import distributed
    except ImportError:
        raise UsageError(msg("--scheduler needs Dask. Install it with: pip install 'metodika[dask]'")) from None
    dask: Any = distributed
    # Dask would log a traceback for each failure that is reported below as a message.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    if not address.strip():
        raise UsageError(msg("--scheduler needs an address, such as tcp://HOST:8786."))
    try:
        client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise UsageError(
            msg("Cannot reach a Dask scheduler at {address}: {cause}", address=address, cause=str(error))
        ) from error
    try:
        yield from _feed(dask, client, tasks, tell)
    except (OSError, CancelledError) as error:
        cure = msg("The finished runs are kept: run the command again to resume.")
        message = msg("The Dask scheduler at {address} stopped answering.", address=address)
        raise UsageError(message, cure) from error
    finally:
        with suppress(OSError):
            client.close(timeout=CONNECT_SECONDS)


def _feed(dask: Any, client: Any, tasks: Iterator[Task], tell: Callable[[Message], None]) -> Outcomes:
    out: dict[Any, Task] = {}
    while True:
        if client.status != "running":
            raise CancelledError
        threads = sum(client.nthreads().values())
        for task in islice(tasks, max(max(threads * _TASKS_PER_THREAD, 1) - len(out), 0)):
            out[client.submit(perform, task, pure=False)] = task
        if not out:
            return
        if not threads:
            tell(msg("waiting for the cluster to have a worker"))
        with suppress(TimeoutError), client.as_current():
            dask.wait(list(out), timeout=_LOOK_SECONDS, return_when="FIRST_COMPLETED")
        for future in [each for each in out if each.done()]:
            if outcome := _outcome(dask, future):
                yield out.pop(future), outcome
                future.release()


def _outcome(dask: Any, future: Any) -> Outcome | None:
    """None if the result was lost with its worker, and is being computed again."""
    if future.status == "error":
        error = future.exception()
        if isinstance(error, dask.KilledWorker):
            return Outcome.failed(
                msg("Every worker that was given this run died. It may need more memory than they have.")
            )
        return Outcome.failed(
            msg("The cluster could not do this run: {cause}. Has every worker Metodika installed?", cause=str(error))
        )
    try:
        outcome: Outcome = future.result()
    except dask.KilledWorker:
        return None
    return outcome
