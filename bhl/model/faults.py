"""The faults of a whole spec, gathered so that one run reports them all."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from bhl.model.diagnostics import BhlError, Diagnostic, Span, UsageError, counted, errors_in

# More than anyone reads, and few enough that a spec of nothing but faults is refused quickly.
_MOST_FAULTS = 200


class Faults:
    """`damaged` holds the keywords of statements that failed. What builds on them is not checked, since its faults
    would only follow from theirs."""

    def __init__(self, diagnostics: Iterable[Diagnostic] = (), damaged: Iterable[str] = ()) -> None:
        self.diagnostics = list(diagnostics)
        self.damaged = set(damaged)

    @property
    def has_errors(self) -> bool:
        return bool(errors_in(self.diagnostics))

    def report(self, *diagnostics: Diagnostic) -> None:
        if len(self.diagnostics) < _MOST_FAULTS or not self.has_errors:
            self.diagnostics += diagnostics

    def error(self, code: str, message: str, span: Span | None, hint: str = "", rule: Span | None = None) -> None:
        self.report(Diagnostic(code, message, span, hint, rule=rule))

    @contextmanager
    def attempt(self, keyword: str = "") -> Iterator[None]:
        """Reports a fault in the body, marks the statement as damaged, and goes on after it."""
        try:
            yield
        except UsageError:
            raise  # A missing extra is no fault of the spec.
        except BhlError as error:
            self.report(*error.diagnostics)
            self.damaged.add(keyword)

    def in_order(self, start: Span | None) -> list[Diagnostic]:
        """Each finding once: those in the spec that begins at `start`, then those in its tables; notes last."""

        def order(found: Diagnostic) -> tuple[bool, bool, str, int, int]:
            is_note = found.severity == "note"
            if not found.span or not start:
                return is_note, False, "", 0, 0
            source, line, column, _ = found.span
            return is_note, source is not start.source, source.name, line, column

        return sorted(_said_once(dict.fromkeys(self.diagnostics)), key=order)


def _said_once(diagnostics: Iterable[Diagnostic]) -> Iterator[Diagnostic]:
    """A note or a warning that holds for several files is told of the first. Each error needs its own mending."""
    by_file: dict[tuple[str, str, str], dict[str, list[Diagnostic]]] = {}
    for found in diagnostics:
        if found.severity == "error" or not found.span:
            yield found
        else:
            files = by_file.setdefault((found.code, found.severity, found.message), {})
            files.setdefault(found.span.source.name, []).append(found)
    for files in by_file.values():
        first, *others = files.values()
        if others:
            more = f"; and likewise in {counted(len(others), 'more file')}"
            first = [replace(found, message=found.message + more) for found in first]
        yield from first
