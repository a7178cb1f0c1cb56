"""Work that a newer request has made useless is dropped."""

import asyncio
import threading

import pytest

from metodika.messages import verbatim
from metodika.ui.project.project import Project
from metodika.ui.tab import Tab
from metodika.ui.tasks import Workers


@pytest.mark.parametrize(("can_drop", "expected"), [(True, ["last"]), (False, ["running", "queued", "last"])])
def test_newer_work_drops_older_work_at_its_next_stage(tmp_path, can_drop, expected):
    started, go_on, done = threading.Event(), threading.Event(), []

    async def scenario():
        tab = Tab(Project(tmp_path), Workers(), None)

        async def request(name):
            def work(tell):
                started.set()
                go_on.wait()
                tell(verbatim("the second stage"))
                done.append(name)
                return name

            task = asyncio.create_task(tab.compute(work, "effect", can_drop=can_drop))
            await asyncio.to_thread(started.wait)
            return task

        tasks = [await request(name) for name in ("running", "queued", "last")]
        assert await tab.compute(lambda _: "errors", is_check=True) == "errors"  # it does not wait for the others
        go_on.set()
        assert await tasks[2] == "last"
        assert [task.cancelled() for task in tasks] == [True, True, False]

    asyncio.run(scenario())
    assert done == expected


def test_the_stage_of_long_work_is_told_until_it_ends(tmp_path, monkeypatch):
    monkeypatch.setattr("metodika.ui.tab._QUIET_SECONDS", -1)
    told, go_on = threading.Event(), threading.Event()

    def work(tell):
        tell(verbatim("reading"))
        told.set()
        go_on.wait()

    async def scenario():
        tab = Tab(Project(tmp_path), Workers(), None)
        task = asyncio.create_task(tab.compute(work))
        await asyncio.to_thread(told.wait)
        stages = [tab.progress]
        go_on.set()
        await task
        return [*stages, tab.progress]

    assert asyncio.run(scenario()) == ["reading", None]
