"""What follows from where a table's users are. The periods of a day share it, as long as only their demand changes."""

from collections.abc import Callable
from typing import Any, TypeVar

from bhl.model.diagnostics import Span
from bhl.model.given import UserTable

_Result = TypeVar("_Result")


class KnownUsers:
    """It holds one result for each `users from` statement: that for the latest period."""

    def __init__(self) -> None:
        self._latest: dict[Span | None, tuple[UserTable, Any]] = {}

    def result_for(self, table: UserTable, work_out: Callable[[UserTable], _Result]) -> _Result:
        latest = self._latest.get(table.span)
        if latest is None or not table.differs_only_in_demand(latest[0]):
            latest = self._latest[table.span] = table, work_out(table)
        result: _Result = latest[1]
        return result
