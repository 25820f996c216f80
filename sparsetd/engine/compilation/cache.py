"""Compiled kernels on disk, in place of numba's own cache.

That one overlooks changes in other files, ignores a read-only folder and fails on a damaged file.
Here each file is named for all that went into it, starts with a checksum and appears whole or not
at all, so that processes and releases can share a folder.
"""

import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numba
import numpy as np
from numba.core import config, serialize
from numba.core.base import BaseContext
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.misc.appdirs import AppDirs

from sparsetd.engine.compilation.sources import PACKAGE

# Room for the kernels of several releases, Pythons or processors.
_MOST_BYTES = 50 * 2**20
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(NullCache):
    """One kernel's compiled forms. Any fault, of whatever type, only means compiling again."""

    def __init__(self, name: str, source_digest: str, on_miss: Callable[[], None]) -> None:
        versions = sys.implementation.cache_tag, numba.__version__, np.__version__
        self._prefix, self._on_miss = f"{name}-{_short_digest(source_digest, versions)}", on_miss

    @cached_property
    def has_any(self) -> bool:
        """Whether a folder had this kernel when first asked, for whatever types and processor."""
        with suppress(OSError):
            return any(any(folder.glob(f"{self._prefix}-*")) for folder in _folders())
        return False

    def load_overload(self, sig: object, target_context: BaseContext) -> CompileResult | None:
        """The kernel for these argument types, if a folder has a sound copy."""
        target_context.refresh()
        name = self._file_name(sig, target_context)
        for folder in _folders():
            with suppress(Exception):
                content = (folder / name).read_bytes()
                checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if checksum == hashlib.sha256(payload).digest():
                    with suppress(OSError):
                        os.utime(folder / name)  # what is in use is pruned last
                    return CompileResult._rebuild(target_context, *pickle.loads(payload))
        self._on_miss()
        return None

    def save_overload(self, sig: object, cres: CompileResult) -> None:
        """Keep a newly compiled kernel, if there is somewhere to keep it."""
        if cres.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        folder = _folders()[-1]
        draft = folder / f"{uuid.uuid4().hex}.draft"
        with suppress(Exception):
            try:
                payload = serialize.dumps(cres._reduce())
                draft.write_bytes(hashlib.sha256(payload).digest() + payload)
                draft.replace(folder / self._file_name(sig, cres.target_context))
            finally:
                draft.unlink(missing_ok=True)
                _prune(folder)

    def _file_name(self, sig: object, context: BaseContext) -> str:
        settings = context.codegen().magic_tuple(), config.BOUNDSCHECK, config.OPT
        return f"{self._prefix}-{_short_digest(str(sig), settings)}.kernel"


def _short_digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def _folders() -> list[Path]:
    """Where to look, in numba's order, as far as the first folder that can be written to."""
    users = AppDirs(appname="numba", appauthor=False).user_cache_dir
    folders = []
    for place in filter(None, [config.CACHE_DIR, PACKAGE / "__pycache__", users]):
        folders.append(Path(place, "sparsetd-kernels"))
        with suppress(OSError):
            folders[-1].mkdir(parents=True, exist_ok=True)
            if os.access(folders[-1], os.W_OK):
                break
    return folders


def _prune(folder: Path) -> None:
    """Delete the files that were used longest ago, until the rest fit the allowance."""
    files = [(file.stat(), file) for file in folder.iterdir()]
    total = 0
    for status, file in sorted(files, key=lambda entry: -entry[0].st_mtime):
        total += status.st_size
        if total > _MOST_BYTES:
            file.unlink(missing_ok=True)
