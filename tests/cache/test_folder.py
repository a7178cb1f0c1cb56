"""The cache folder gives back exactly what was written, or nothing."""

import errno
import os
import shutil
import stat
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from metodika import cache_folder
from metodika.cache_folder import key_of, location, read, write

posix_only = pytest.mark.skipif(os.name == "nt", reason="needs owners and modes")


def test_an_entry_is_found_by_its_kind_and_key(empty_cache):
    write("rules", "a/../b", b"one")
    write("rules", "other", b"")
    assert (read("rules", "a/../b"), read("rules", "other")) == (b"one", b"")
    assert read("rules", "b") is read("pages", "other") is None
    assert len(list(empty_cache.iterdir())) == 2


def test_keys_tell_apart_where_their_parts_end():
    assert len({key_of("ab", "c"), key_of("a", "bc"), key_of("abc"), key_of("abc", ""), key_of("\udc80")}) == 5


def test_every_cut_and_every_changed_byte_is_a_miss(empty_cache):
    write("rules", "key", b"some data")
    (path,) = empty_cache.iterdir()
    whole = path.read_bytes()
    for place in range(len(whole)):
        for damaged in (whole[:place], whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :], whole + b"0"):
            path.write_bytes(damaged)
            assert read("rules", "key") is None
    write("rules", "key", b"again")
    assert read("rules", "key") == b"again"


def test_one_entry_cannot_pass_for_another(empty_cache):
    write("rules", "a", b"1")
    write("rules", "b", b"2")
    first, second = empty_cache.iterdir()
    first.replace(second)
    assert read("rules", "a") is read("rules", "b") is None


@pytest.mark.parametrize("word", ["off", "OFF", "0"])
def test_it_can_be_turned_off(word, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("METODIKA_CACHE", word)
    write("rules", "key", b"data")
    assert read("rules", "key") is None
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("platform", "variable", "place"),
    [
        ("win32", "LOCALAPPDATA", "Metodika/Cache"),
        ("linux", "XDG_CACHE_HOME", "metodika"),
        pytest.param("linux", "HOME", ".cache/metodika", marks=posix_only),
        pytest.param("darwin", "HOME", "Library/Caches/metodika", marks=posix_only),
    ],
)
def test_the_usual_place_of_each_platform(platform, variable, place, monkeypatch, tmp_path):
    monkeypatch.delenv("METODIKA_CACHE")
    monkeypatch.setenv("XDG_CACHE_HOME", "relative")
    monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.setattr(sys, "platform", platform)
    assert location() == tmp_path / place


def test_on_windows_only_a_folder_in_the_profile_is_used(empty_cache, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    for profile, found in ((tmp_path, None), (empty_cache.parent, b"data")):
        monkeypatch.setenv("USERPROFILE", str(profile))
        write("rules", "key", b"data")
        assert read("rules", "key") == found


@posix_only
def test_only_the_user_can_read_it(empty_cache):
    write("rules", "key", b"data")
    assert [stat.S_IMODE(each.stat().st_mode) for each in (empty_cache, *empty_cache.iterdir())] == [0o700, 0o600]


@posix_only
@pytest.mark.parametrize("mode", [0o770, 0o707])
def test_what_others_can_write_to_is_not_used(mode, empty_cache):
    write("rules", "key", b"data")
    (path,) = empty_cache.iterdir()
    empty_cache.chmod(mode)
    write("rules", "other", b"data")
    assert read("rules", "key") is None
    assert list(empty_cache.iterdir()) == [path]
    empty_cache.chmod(0o700)
    path.chmod(mode)
    assert read("rules", "key") is None


@posix_only
def test_a_folder_of_another_user_is_not_used(empty_cache, monkeypatch):
    write("rules", "key", b"data")
    monkeypatch.setattr(os, "geteuid", lambda: empty_cache.stat().st_uid + 1)
    assert read("rules", "key") is None


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS, errno.EACCES])
def test_a_write_that_fails_leaves_the_old_entry_and_no_draft(code, empty_cache, monkeypatch):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    write("rules", "key", b"old")
    monkeypatch.setattr(Path, "replace", refuse)
    write("rules", "key", b"new")
    assert read("rules", "key") == b"old"
    assert len(list(empty_cache.iterdir())) == 1


def test_a_file_in_the_place_of_the_folder_is_left_alone(empty_cache):
    empty_cache.write_text("mine")
    write("rules", "key", b"data")
    assert read("rules", "key") is None
    assert empty_cache.read_text() == "mine"


def test_writers_and_deletion_at_once_give_a_whole_entry_or_none(empty_cache):
    values = [bytes([number]) * 50_000 for number in range(4)]

    def work(turn):
        write("rules", "key", values[turn % 4])
        if turn % 7 == 0:
            shutil.rmtree(empty_cache, ignore_errors=True)
        return read("rules", "key")

    with ThreadPoolExecutor(4) as pool:
        assert {None} < {None, *pool.map(work, range(300))} <= {None, *values}


@pytest.mark.parametrize(("bound", "value"), [("MOST_ENTRIES", 4), ("MOST_BYTES", 4500)])
def test_the_entries_used_longest_ago_are_pruned(bound, value, empty_cache, monkeypatch):
    monkeypatch.setattr(cache_folder, bound, value)
    empty_cache.mkdir(mode=0o700)
    (empty_cache / "notes.txt").write_bytes(bytes(9000))
    for day, key in enumerate("abcd", 1):
        before = set(empty_cache.iterdir())
        write("rules", key, bytes(1000))
        (path,) = set(empty_cache.iterdir()) - before
        os.utime(path, (day * 86400, day * 86400))
    read("rules", "a")
    write("rules", "e", bytes(1000))
    assert [key for key in "abcde" if read("rules", key)] == list("acde")
    assert (empty_cache / "notes.txt").exists()
