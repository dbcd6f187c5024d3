"""A fault in the cache of compiled kernels is a miss, and the next process finds the cache whole."""

import errno
import random
import shutil
import sys

import pytest
from numba.core import caching
from numba.core.caching import IndexDataCacheFile

from upcross.support import jit

DAMAGE = {
    "emptied": lambda data: b"",
    "truncated": lambda data: data[: len(data) // 2],
    "garbage": lambda data: random.Random(0).randbytes(len(data)),
    "one bit": lambda data: data[:200] + bytes([data[200] ^ 1]) + data[201:],
}


def halved(x):
    return x / 2


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "_cache_folder", lambda module: tmp_path / "cache")
    return tmp_path / "cache"


def is_a_hit(x=3.0):
    """A new kernel knows only what is on disk, as a new process does."""
    kernel = jit.kernel(halved)
    assert kernel(x) == x / 2
    return bool(kernel.stats.cache_hits)


def fill_the_disk(monkeypatch, suffix):
    write = IndexDataCacheFile._open_for_write

    def failing(self, path):
        if path.endswith(suffix):
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(self, path)

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", failing)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_a_miss_and_is_written_again(cache, suffix, damage):
    assert not is_a_hit()
    (file,) = cache.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [is_a_hit(), is_a_hit()] == [False, True]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_failed_write_is_a_miss(cache, monkeypatch, suffix):
    with monkeypatch.context() as patch:
        fill_the_disk(patch, suffix)
        assert [is_a_hit(), is_a_hit()] == [False, False]
    assert [is_a_hit(), is_a_hit()] == [False, True]


def test_an_index_that_names_the_code_of_another_signature_is_a_miss(cache, monkeypatch):
    is_a_hit(3)
    next(cache.rglob("*.nbi")).write_bytes(b"")
    with monkeypatch.context() as patch:
        fill_the_disk(patch, "nbc")
        is_a_hit(3.5)
    assert [is_a_hit(3.5), is_a_hit(3.5)] == [False, True]


def test_a_folder_that_is_lost_is_a_miss_and_no_other_is_used(cache):
    kernel = jit.kernel(halved)
    shutil.rmtree(cache)
    cache.touch()
    assert kernel(3.0) == 1.5
    assert [is_a_hit(), is_a_hit()] == [False, False]


def test_if_numba_drops_a_private_class_there_is_no_cache(cache, monkeypatch):
    monkeypatch.delitem(sys.modules, "upcross.support.kernel_cache", raising=False)
    monkeypatch.delattr(caching, "IndexDataCacheFile")
    assert [is_a_hit(), is_a_hit()] == [False, False]


@pytest.mark.parametrize(
    ("owner", "method"),
    [(IndexDataCacheFile, "__init__"), (IndexDataCacheFile, "save"), (caching.Cache, "_load_overload")],
)
def test_if_numba_changes_a_private_method_there_is_no_cache(cache, monkeypatch, owner, method):
    monkeypatch.setattr(owner, method, lambda: None)
    assert [is_a_hit(), is_a_hit()] == [False, False]
