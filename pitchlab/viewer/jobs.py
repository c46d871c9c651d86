"""Slow work that several requests may wait for, and that stops when none does any more."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Generic, TypeVar

Result = TypeVar("Result")
StopIfAbandoned = Callable[[], None]
# Long enough for a page that is reloaded to ask again.
_GRACE_SECONDS = 1.0


class _Abandoned(Exception):
    """No request waits for the job."""


class Job(Generic[Result]):
    """A result that is computed once, in a thread. Requests wait for it on the event loop, and so hold no thread."""

    def __init__(self) -> None:
        self.value: Result | None = None
        self._task: asyncio.Task[None] | None = None
        self._waiting_count = 0
        self._last_wanted = 0.0

    async def result(self, slots: asyncio.Semaphore, compute: Callable[[StopIfAbandoned], Result]) -> Result:
        """The value, for which `compute` runs in one of the `slots`. It should call its argument now and then."""
        self._waiting_count += 1
        try:
            while self.value is None:
                task = self._task = self._task or asyncio.create_task(self._run(slots, compute))
                await asyncio.wait([task])  # Unlike a plain await, this leaves the task running if we are cancelled.
                task.result()
            return self.value
        finally:
            self._last_wanted = time.monotonic()
            self._waiting_count -= 1

    async def _run(self, slots: asyncio.Semaphore, compute: Callable[[StopIfAbandoned], Result]) -> None:
        try:
            async with slots:
                if self._waiting_count:
                    with suppress(_Abandoned):
                        self.value = await asyncio.to_thread(compute, self._stop_if_abandoned)
        except Exception:
            if self._waiting_count:  # Otherwise the next request meets the same error.
                raise
        finally:
            self._task = None

    def _stop_if_abandoned(self) -> None:
        if not self._waiting_count and time.monotonic() - self._last_wanted > _GRACE_SECONDS:
            raise _Abandoned
