"""Keep compiled kernels on disk, for as long as no file in this folder changes.

numba's own cache looks only at a kernel's own file, though the compiled code holds its callees too.
After an upgrade it could therefore give the old numbers. numba has no public way to widen the key, so
this file uses its internals `FunctionCache`, `IndexDataCacheFile` and `Dispatcher._cache`.
"""

import hashlib
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any


@cache
def source_digest() -> str:
    """A hash of every source file in this folder."""
    folder, digest = Path(__file__).parent, hashlib.sha256()
    for file in sorted(folder.rglob("*.py")):
        digest.update(file.relative_to(folder).as_posix().encode() + b"\0" + file.read_bytes())
    return digest.hexdigest()[:16]


@cache
def _remove_other_versions(folder: str) -> None:
    for file in Path(folder).glob("*.nb[ic]"):
        if source_digest() not in file.name:
            with suppress(OSError):  # another process may be doing the same
                file.unlink()


def keep_on_disk(dispatcher: Any) -> None:
    """Cache a numba function in files that are named by the digest."""
    try:
        from numba.core.caching import FunctionCache, IndexDataCacheFile

        stored: Any = FunctionCache(dispatcher.py_func)
        if not (hasattr(stored, "_cache_file") and hasattr(dispatcher, "_cache")):
            raise AttributeError("_cache_file")
        name = f"{stored._impl.filename_base}-{source_digest()}"  # noqa: SLF001
        stored._cache_file = IndexDataCacheFile(stored.cache_path, name, source_digest())  # noqa: SLF001
    except RuntimeError:  # neither the package nor the user's cache folder is writable
        return
    except (ImportError, AttributeError, TypeError):
        warnings.warn("With this version of numba, each process compiles the kernels afresh.", stacklevel=1)
        return
    _remove_other_versions(stored.cache_path)
    dispatcher._cache = stored  # noqa: SLF001
