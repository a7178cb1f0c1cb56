"""Group commit, on a journal whose commits wait or fail on demand."""

import asyncio
import datetime
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from metodika.errors import UsageError
from metodika.runtime.faults import DataError
from metodika.runtime.reading import ReadOptions
from metodika.service.book_service import ChangeOptions
from metodika.service.changes import ChangeRequest
from metodika.service.errors import Conflict, Unavailable
from metodika.service.journal import entry_after
from metodika.service.operation_group import SentOperation
from metodika.service.replay import replay
from metodika.service.startup import StartOptions, open_service
from metodika.service.views import Page
from metodika.service.web.operation_queue import LARGEST_GROUP, OperationQueue

RULES = Path(__file__).with_name("stock.rules")


class Commits:
    """Takes the place of the journal's `append`."""

    def __init__(self, journal):
        self._append, journal.append = journal.append, self
        self.sizes, self.fails = [], False
        self.begun, self.may_end = threading.Event(), threading.Event()
        self.may_end.set()

    def __call__(self, entries):
        self.sizes.append(len(entries))
        self.begun.set()
        assert self.may_end.wait(60)
        if self.fails:
            raise OSError(28, "No space left on device")
        self._append(entries)


def opened(folder, every):
    (folder / "items.csv").write_text("item,price\nnail,2\n")
    (folder / "bins.csv").write_text("bin,item,count\nA,nail,1000\n")
    start = StartOptions(str(RULES), str(folder), datetime.date(2024, 7, 1), {}, None, ReadOptions())
    return open_service(folder / "state", start, every)


@pytest.fixture
def service(tmp_path):
    with closing(opened(tmp_path, every=10_000)) as service:
        yield service
    assert replay(tmp_path / "state").head == service.head


@pytest.fixture
def commits(service):
    return Commits(service.store.journal)


def take(id, amount, dry_run=False, **more):
    return SentOperation({"operation": id, "bin": "A", "item": "nail", "amount": amount, **more}, dry_run)


def told(outcomes):
    return [type(each) if isinstance(each, Exception) else each.row["left"] for each in outcomes]


def counts(service):
    view, _ = service.view()
    return {row["bin"]: row["count"] for row in view.table("bins", Page({}, 0, 10))["rows"]}


def test_a_group_is_one_commit_and_each_operation_sees_those_before_it(service, commits):
    outcomes = service.operate([take("a", 600), take("b", 600), take("c", 1, dry_run=True), take("d", 400)])
    assert (told(outcomes), commits.sizes, counts(service)) == ([400, -200, 399, 0], [3], {"A": 0})
    assert [each.head.number for each in outcomes] == [2, 3, 3, 4]
    assert [service.store.journal.entry(each.head.number).head for each in outcomes] == [e.head for e in outcomes]


def test_a_bad_operation_does_not_spoil_its_neighbours(service, commits):
    bad = [take("b", 1, item="screw"), SentOperation([]), take("c", 0, to_bin="B")]
    outcomes = service.operate([take("a", 1), *bad, take("b", 2, to_bin="C"), bad[2]])
    assert told(outcomes) == [999, DataError, UsageError, DataError, 997, DataError]
    assert (commits.sizes, counts(service)) == ([2], {"A": 997, "C": 2})


def test_an_id_repeated_within_a_group_is_carried_out_once(service, commits):
    first, same, other, again = service.operate([take(7, 10), take(" 7 ", "10.0"), take("7", 11), take(7, 10)])
    assert (told([first, same, other, again]), commits.sizes) == ([990, 990, Conflict, 990], [1])
    assert (first.is_repeat, same.is_repeat, same.head, counts(service)) == (False, True, first.head, {"A": 990})


@pytest.mark.parametrize("is_read_first", [False, True])
def test_a_failed_commit_answers_none_as_done_and_leaves_the_book_as_the_journal_has_it(
    service, commits, is_read_first
):
    service.operate([take("viewed", 1)])
    service.view()
    service.operate([take("kept", 9, to_bin="K"), take("refused", 5000)])
    commits.fails = True
    group = [
        take("viewed", 1),
        take("a", 100, to_bin="B"),
        take("a", 100, to_bin="B"),
        take("b", 1, True),
        take("c", 5),
    ]
    assert told(service.operate(group)) == [999, *[Unavailable] * 4]
    assert (service.head.number, service.store.journal.find("operation", "a")) == (4, None)
    assert service.operate_at_once([take("a", 1)]) is None
    if is_read_first:
        assert counts(service) == {"A": 990, "K": 9}
    assert told(service.operate([take("a", 1), take("trial", 1, dry_run=True), take("b", 1)])) == [
        Unavailable,
        989,
        Unavailable,
    ]
    assert service.write_error is not None
    commits.fails = False
    assert told(service.operate_at_once([take("a", 10), take("b", 20), take("c", 30)])) == [980, 960, 930]
    assert (commits.sizes[2:], service.write_error, counts(service)) == ([2, 1, 1, 1, 2], None, {"A": 930, "K": 9})


def test_a_change_after_a_failed_commit_is_made_on_the_journals_book(service, commits):
    commits.fails = True
    assert told(service.operate([take("a", 1), take("b", 1)])) == [Unavailable] * 2
    commits.fails = False
    service.change(ChangeRequest.of({"upsert": {"items": [{"item": "nail", "price": 3}]}}), ChangeOptions())
    assert (counts(service), told(service.operate([take("a", 1)]))) == ({"A": 1000}, [999])


def test_a_ledger_that_fails_after_the_commit_is_loaded_again(service, monkeypatch):
    def fail(_):
        raise MemoryError

    monkeypatch.setattr(service.state.ledger, "commit", fail)
    assert told(service.operate([take("a", 1)])) == [MemoryError]
    (repeat,) = service.operate([take("a", 1)])
    assert (repeat.is_repeat, counts(service)) == (True, {"A": 999})


def test_the_journal_takes_all_of_a_group_or_none(service):
    service.operate([take("a", 1)])
    journal = service.store.journal
    first = entry_after(journal.head, "operation", "b", {})
    with pytest.raises(Unavailable):
        journal.append([first, entry_after(first.head, "operation", "a", {})])
    assert (journal.head, journal.find("operation", "b")) == (service.head, None)


def test_no_reader_sees_a_group_before_its_commit(service, commits):
    commits.may_end.clear()
    with ThreadPoolExecutor(1) as pool:
        group = pool.submit(service.operate, [take("a", 1), take("b", 1)])
        assert commits.begun.wait(60)
        seen = counts(service), service.head.number, service.store.journal.find("operation", "a"), group.done()
        assert service.operate_at_once([take("trial", 1, dry_run=True)]) is None
        commits.may_end.set()
    assert (seen, counts(service)) == (({"A": 1000}, 1, None, False), {"A": 998})


def test_operations_that_wait_share_a_commit_and_none_is_answered_before_it(service, commits):
    async def send(pool):
        queue = OperationQueue(service, pool)
        under_way = pool.submit(service.operate, [take("first", 1)])
        assert commits.begun.wait(60)
        waiting = [asyncio.create_task(queue.answer(take(at, 1))) for at in range(LARGEST_GROUP + 3)]
        for _ in range(10):
            await asyncio.sleep(0)
        is_any_answered = under_way.done() or any(each.done() for each in waiting)
        commits.may_end.set()
        return is_any_answered, told(await asyncio.gather(*waiting))

    commits.may_end.clear()
    with ThreadPoolExecutor(1) as pool:
        assert asyncio.run(send(pool)) == (False, [998 - at for at in range(LARGEST_GROUP + 3)])
    assert commits.sizes == [1, LARGEST_GROUP, 3]


def test_the_book_is_loaded_anew_while_operations_go_on(tmp_path):
    with closing(opened(tmp_path, every=20)) as service:
        states, left = {service.state}, 100_000
        while len(states) < 4:
            outcomes = service.operate([take(f"{left} {at}", "0.01", to_bin=f"bin {at}") for at in range(3)])
            assert told(outcomes) == [(left - at) / 100 for at in (1, 2, 3)]
            left -= 3
            states.add(service.state)
            time.sleep(0.001)
        assert counts(service)["A"] == left / 100
    assert replay(tmp_path / "state").accepted == 100_000 - left
