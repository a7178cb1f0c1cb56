"""What a saved version changed, and putting it back."""

from contextlib import suppress

from attrs import frozen

from ....dsl.decoding import decode
from ....errors import MetodikaError
from ...project.drafts import Draft
from ...project.files import Conflict, digest
from ...project.project import Project
from ...project.versions import Version

LARGEST_TEXT = 1 << 20
"""A larger file is not compared line by line."""


@frozen
class Content:
    """A file at some time."""

    size: int | None
    """None if there was no such file."""
    sha256: str | None
    text: str | None
    """None for a file that is not text, or is too large to compare."""

    @classmethod
    def of(cls, content: bytes | None) -> "Content":
        text = None
        if len(content or b"") <= LARGEST_TEXT:
            with suppress(MetodikaError):
                text = decode(content or b"", "")
        return cls(None if content is None else len(content), digest(content), text)


@frozen
class VersionState:
    version: Version
    own: Content
    earlier: Content | None
    """What the file held before this version; None if that is not known."""
    present: Content
    draft: Draft | None
    """The file's present draft."""

    @property
    def is_current(self) -> bool:
        """Whether restoring it would change nothing."""
        if self.version.kind == "draft":
            return self.own.text == (self.draft.text if self.draft else self.present.text)
        return self.own.sha256 == self.present.sha256 and self.draft is None


def state_of(project: Project, version: Version) -> VersionState:
    """A draft is measured against the saved text that it was made from."""
    versions = project.versions
    files = [each for each in versions.all(version.file) if each.kind != "draft"]
    before = next((each for each in files if each.id < version.id), None)
    present = Content.of(project.files.read(version.file))
    if before is None and version.kind == "draft":
        before = next((each for each in reversed(files) if each.kind == "found"), None)
    earlier = Content.of(versions.content(before)) if before else None
    if earlier is None and version.kind == "draft":
        earlier = present
    elif earlier is None and version.kind == "saved":
        earlier = Content.of(None)
    own = Content.of(versions.content(version))
    return VersionState(version, own, earlier, present, project.drafts.get(version.file))


def restore(project: Project, seen: VersionState) -> None:
    """The present file and its draft are kept as versions. A draft that was put aside becomes the draft again.

    Raises a `Conflict` if the file or its draft is no longer as she saw it.
    """
    file, content = seen.version.file, project.versions.content(seen.version)
    with project.files.lock:
        if project.drafts.get(file) != seen.draft or project.files.sha256(file) != seen.present.sha256:
            raise Conflict(file)
        if seen.version.kind == "draft":
            text = decode(content, file)
            project.drafts.discard(file)
            project.drafts.edit(file, text, project.drafts.text(file))
        else:
            project.drafts.discard(file)
            project.files.write(file, content, seen.present.sha256)
