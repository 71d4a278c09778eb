"""What has been made of a spec's files, for an editor, which reads the spec again at every keystroke."""

import os
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, TypeVar

_Result = TypeVar("_Result")

# A file may be read in a few ways at once, as a workbook's sheets are. More than this are left from half-typed options.
_MOST_WAYS = 8


class FileCache:
    def __init__(self) -> None:
        # For each file: what shows that it has not changed, and the result of each way of reading it.
        self._files: dict[Path, tuple[Hashable, dict[Hashable, Any]]] = {}

    def remembered(self, path: Path, way: Hashable, read: Callable[[], _Result]) -> _Result:
        """`read` is called only if the file has changed, or has not been read in this way."""
        try:
            status = os.stat(path)
        except (OSError, ValueError):
            return read()
        stamp = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        if path not in self._files or self._files[path][0] != stamp:
            self._files[path] = stamp, {}
        results = self._files[path][1]
        result: _Result = results.pop(way) if way in results else read()
        results[way] = result  # The one that was used last stands last.
        if len(results) > _MOST_WAYS:
            del results[next(iter(results))]
        return result


class NoCache(FileCache):
    """For a command, which reads a spec once, and should hold no table longer than it needs it."""

    def remembered(self, path: Path, way: Hashable, read: Callable[[], _Result]) -> _Result:
        return read()
