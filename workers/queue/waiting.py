"""Waiting for jobs: one subscription, or else one poll, serves every request of this process."""

import asyncio
from contextlib import suppress

from redis import RedisError, ResponseError

from earmark.workers.queue.intake import Intake
from earmark.workers.queue.jobs import BROKER_TIMEOUT, FINISHED_CHANNEL, JobRecord

_RECONNECT_SECONDS = 0.25
_POLL_SECONDS = 0.02
_POLLED_JOBS_A_SECOND = 5000  # many waiting requests slow the poll down, to spare the broker
_POLLING_SPELL_SECONDS = 60  # then the subscription is tried again
_RECHECK_SECONDS = 2  # beside a subscription, for news that a worker was not allowed to publish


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
        await asyncio.gather(self._follow_news(), self._recheck())

    async def _follow_news(self) -> None:
        while True:
            with suppress(RedisError, OSError):
                try:
                    await self._relay()
                except ResponseError:  # the user's ACL, or a proxy, forbids the channel
                    await self._poll()
                    continue
            await asyncio.sleep(_RECONNECT_SECONDS)

    async def _recheck(self) -> None:
        while True:
            await asyncio.sleep(_RECHECK_SECONDS)
            with suppress(RedisError, OSError):
                await self._wake_finished()

    async def _poll(self) -> None:
        clock = asyncio.get_running_loop().time
        until = clock() + _POLLING_SPELL_SECONDS
        while clock() < until:
            await self._wake_finished()
            await asyncio.sleep(max(_POLL_SECONDS, len(self._waiters) / _POLLED_JOBS_A_SECOND))

    async def _relay(self) -> None:
        """Pass on the broker's news until the connection fails, falls silent or is stale."""
        reconnections = self._intake.reconnections
        async with self._intake.redis.pubsub() as subscription:
            await subscription.subscribe(FINISHED_CHANNEL)
            pinged = False
            while reconnections == self._intake.reconnections:
                message = await subscription.get_message(timeout=BROKER_TIMEOUT)
                if message is None:
                    if pinged:
                        return
                    await subscription.ping()
                elif message["type"] == "subscribe":  # jobs may have ended while we were away
                    await self._wake_finished()
                elif message["type"] == "message":
                    self._wake(message["data"].decode())
                pinged = message is None

    async def _wake_finished(self) -> None:
        self._wake(*await self._intake.not_waiting(list(self._waiters)))

    def _wake(self, *job_ids: str) -> None:
        for job_id in job_ids:
            for event in self._waiters.get(job_id, ()):
                event.set()
