"""Keeps the Python source that Jinja generates from a template, which takes most of the time of loading one.

Jinja's own bytecode cache is not used, since it unpickles what it reads. Templates are Metodika's own files: no user's
text is ever in one, so none is in the cache.
"""

from pathlib import Path
from types import CodeType

import jinja2
from jinja2.bccache import Bucket, BytecodeCache

from .. import cache_folder
from ..code_version import CodeVersion


class TemplateCache(BytecodeCache):
    """`settings` is the source file that sets up the environment, whose options shape the generated code."""

    def __init__(self, settings: Path) -> None:
        self._version = CodeVersion([settings, Path(__file__)], ["jinja2", "markupsafe"])

    def get_bucket(self, environment: jinja2.Environment, name: str, filename: str | None, source: str) -> Bucket:
        """Without code in the bucket, Jinja compiles the template itself."""
        bucket = Bucket(environment, name, "")
        if version := cache_folder.private_folder() and self._version.key():
            bucket.code = _code(environment, name, filename, source, cache_folder.key_of(version, name, source))
        return bucket

    def dump_bytecode(self, bucket: Bucket) -> None:
        """Nothing is kept of a template that Jinja has compiled itself."""


def _code(environment: jinja2.Environment, name: str, filename: str | None, source: str, key: str) -> CodeType:
    generated = cache_folder.read("template", key)
    if generated is None:
        generated = environment.compile(source, name, filename, raw=True).encode()
        cache_folder.write("template", key, generated)
    return compile(generated, filename or name, "exec", dont_inherit=True)
