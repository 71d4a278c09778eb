"""The kernels' machine code on disk. It only saves time, so whatever is wrong with it, the kernel is compiled again.

Numba's own cache fails on a file that is damaged or cannot be written, and watches only the one file that has the
exported function. This one watches all files in that folder.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching

# Every kernel takes in code from this file.
_SHARED_SOURCE = Path(__file__).with_name("compiled.py")


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        sources = [*sorted(Path(function.__code__.co_filename).parent.glob("*.py")), _SHARED_SOURCE]
        stamp = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).digest()
        self._cache_file = _SealedFiles(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba would first import all that it needs to compile, which takes a quarter of a second."""
        with suppress(Exception):
            return self._load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # The disk may be full.
            super().save_overload(sig, data)


class _SealedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """An index, and the code that it lists. The code has a checksum, since damaged code would crash when it runs."""

    def save(self, key: Any, data: Any) -> None:
        code = self._dump(data)
        super().save(key, (self._checksum(code), code))

    def load(self, key: Any) -> Any:
        checksum, code = super().load(key) or (None, b"")
        return pickle.loads(code) if checksum == self._checksum(code) else None

    def _checksum(self, code: bytes) -> bytes:
        """The sources count too: the index is saved first, so after a failed write it points at the code before."""
        return hashlib.sha256(repr(self._source_stamp).encode() + code).digest()

    def _load_index(self) -> Any:
        with suppress(Exception):  # Damaged pickles fail in many ways.
            return dict(super()._load_index())
        return {}
