"""A rulebook's examples and snapshots as pytest tests."""

import os
from pathlib import Path
from typing import Any

from ..rulebook import Rulebook
from . import snapshots
from .examples import Trial, checked_examples


def suite_of(name_or_path: str | os.PathLike[str]) -> type:
    """A class for pytest to collect: `TestRules = suite_of("my-rules")`. It needs syrupy.

    Its snapshots are the files that `metodika test` keeps, so `--snapshot-update` does what `--update` does.
    """
    import pytest

    rulebook = Rulebook.load(name_or_path)
    folder, makers = snapshots.folder_of(rulebook), snapshots.snapshots_of(rulebook)

    class Suite:
        @pytest.mark.parametrize("example", checked_examples(rulebook), ids=lambda example: example.name)
        def test_example(self, example: Any) -> None:
            outcome = Trial(example, rulebook.program(example.on.value)).outcome()
            if not outcome.passed:
                pytest.fail(str(outcome), pytrace=False)

        @pytest.mark.parametrize("name", makers)
        def test_snapshot(self, name: str, snapshot: Any) -> None:
            snapshots.refuse_foreign(folder / name)
            assert makers[name]() == snapshot.use_extension(_stored_in(folder / name))

    return Suite


def _stored_in(file: Path) -> Any:
    from syrupy.data import SnapshotCollections
    from syrupy.extensions.single_file import SingleFileSnapshotExtension, WriteMode

    class Stored(SingleFileSnapshotExtension):
        _write_mode = WriteMode.TEXT

        @classmethod
        def get_location(cls, **_: Any) -> str:
            return str(file)

        @classmethod
        def matches_test_location(cls, **_: Any) -> bool:
            return True

        def discover_snapshots(self, **_: Any) -> SnapshotCollections:
            """None, or syrupy would delete the folder's other files as unused."""
            return SnapshotCollections()

    return Stored
