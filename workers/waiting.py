"""Waiting for jobs: one subscription wakes every waiting request of this process."""

import asyncio
from contextlib import suppress

from redis import RedisError

from earmark.workers.intake import Intake
from earmark.workers.jobs import BROKER_TIMEOUT, FINISHED_CHANNEL, JobRecord

_RECONNECT_SECONDS = 0.25


class WaitingRoom:
    """Keep `listen` running in a task for as long as `wait` is used."""

    def __init__(self, intake: Intake) -> None:
        self._intake = intake
        self._waiters: dict[str, set[asyncio.Event]] = {}
        self._closed = False

    async def wait(self, job: JobRecord, seconds: float) -> JobRecord:
        """Return the job once it is final, or as last seen when the time is up.

        A broker that goes away meanwhile is waited for too: the job is safe in its files.
        """
        if job.status.final or seconds <= 0:
            return job
        woken = asyncio.Event()
        waiters = self._waiters.setdefault(job.id, set())
        waiters.add(woken)
        deadline = asyncio.get_running_loop().time() + seconds
        last_look = False
        try:
            while True:
                woken.clear()
                with suppress(RedisError):
                    job = await self._intake.read(job.id, job.owner)
                if job.status.final or last_look or self._closed:
                    return job
                try:
                    async with asyncio.timeout_at(deadline):
                        await woken.wait()
                except TimeoutError:
                    last_look = True
        finally:
            waiters.discard(woken)
            if not waiters:
                del self._waiters[job.id]

    def close(self) -> None:
        """End every wait now, so that clients hear of their jobs before the process stops."""
        self._closed = True
        self._wake(*self._waiters)

    async def listen(self) -> None:
        while True:
            with suppress(RedisError, OSError):
                await self._relay()
            await asyncio.sleep(_RECONNECT_SECONDS)

    async def _relay(self) -> None:
        """Pass on the broker's news until the connection fails or falls silent."""
        async with self._intake.redis.pubsub() as subscription:
            await subscription.subscribe(FINISHED_CHANNEL)
            pinged = False
            while True:
                message = await subscription.get_message(timeout=BROKER_TIMEOUT)
                if message is None:
                    if pinged:
                        return
                    await subscription.ping()
                elif message["type"] == "subscribe":  # jobs may have ended while we were away
                    self._wake(*self._waiters)
                elif message["type"] == "message":
                    self._wake(message["data"].decode())
                pinged = message is None

    def _wake(self, *job_ids: str) -> None:
        for job_id in job_ids:
            for event in self._waiters.get(job_id, ()):
                event.set()
