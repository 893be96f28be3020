"""What the routes of one API process share, and its background chores."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress

from redis import RedisError

from earmark.app.api.store_watch import SourceWatch, StoreWatch
from earmark.app.api.webhooks import Courier
from earmark.models.catalog import Catalog
from earmark.workers.metrics import Tally
from earmark.workers.queue.intake import Intake
from earmark.workers.queue.jobs import JobRecord
from earmark.workers.queue.tickets import TicketSender, create_celery
from earmark.workers.queue.waiting import WaitingRoom
from earmark.workers.settings import Settings
from earmark.workers.storage.sources import Sources
from earmark.workers.storage.strays import sweep_uploads
from earmark.workers.storage.uploads import open_store

log = logging.getLogger(__name__)

_CHORE_SECONDS = 1
_SWEEP_SECONDS = 60
_ADOPT_SECONDS = 86400


class Backend:
    """The broker, the upload store and the catalog, as the API sees them."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.catalog = Catalog(settings)
        self.uploads = open_store(settings)
        self.store = StoreWatch(self.uploads)
        self.sources = Sources(settings)
        self.source_watch = SourceWatch(self.sources)
        self.intake = Intake(settings)
        self.waiting_room = WaitingRoom(self.intake)
        self.tally = Tally()
        self.courier = Courier(self.intake, settings)
        self._tickets = TicketSender(create_celery(settings))
        self._ticket_thread = ThreadPoolExecutor(1)

    def wake_a_worker(self) -> None:
        """Send a ticket without waiting for it. If that fails, a worker's keeper replaces it."""
        self._ticket_thread.submit(self._tickets.send)

    async def delete_upload(self, job: JobRecord) -> None:
        """Delete a job's upload, if it has one."""
        if job.source is None:
            await self.store.briefly(self.uploads.delete, job.id)

    async def report_metrics(self) -> None:
        """Add this process's counts to the shared ones. They are kept while the broker is down."""
        amounts = self.tally.drain()
        try:
            if amounts:
                await self.intake.add_metrics(amounts)
        except RedisError:
            for field, amount in amounts.items():
                self.tally.add(field, amount=amount)
            raise

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        # Done now, so that the first request loads no client and checks no model.
        self.wake_a_worker()
        await asyncio.to_thread(self.catalog.cards)
        await asyncio.gather(self.store.fault(), self.source_watch.fault())
        chores = [
            asyncio.create_task(_repeat(self.courier.send_due_webhooks, self.courier.interval)),
            asyncio.create_task(_repeat(self.intake.prune_listing, _CHORE_SECONDS)),
            asyncio.create_task(_repeat(self.intake.adopt_unlisted, _ADOPT_SECONDS)),
            asyncio.create_task(self.waiting_room.listen()),
            asyncio.create_task(_repeat(self.report_metrics, _CHORE_SECONDS)),
            asyncio.create_task(_repeat(self._delete_abandoned, _CHORE_SECONDS)),
            asyncio.create_task(_repeat(self._sweep, _SWEEP_SECONDS)),
        ]
        try:
            yield
        finally:
            for chore in chores:
                chore.cancel()
            await asyncio.wait(chores, timeout=_CHORE_SECONDS)
            await self.courier.stop(_CHORE_SECONDS)
            self._ticket_thread.shutdown(wait=False, cancel_futures=True)
            self.store.close()
            self.source_watch.close()
            with suppress(RedisError):
                await self.report_metrics()
            await self.intake.redis.aclose()

    async def _delete_abandoned(self) -> None:
        # This writes, so it also notices within a second that the primary has become a replica.
        job_ids = await self.intake.take_abandoned()
        await asyncio.gather(*(self.store.briefly(self.uploads.delete, each) for each in job_ids))

    async def _sweep(self) -> None:
        # An upload that is still arriving, here or at another API, was written to more recently.
        await sweep_uploads(self.intake, self.uploads, 5 * self.settings.upload_stall_seconds)


async def _repeat(chore: Callable[[], Awaitable[None]], seconds: float) -> None:
    while True:
        try:
            await chore()
        except RedisError:  # requests and /health/ready report it
            await asyncio.sleep(_CHORE_SECONDS)
            continue
        except Exception as error:
            log.warning("%s failed: %s", chore.__name__.strip("_"), error)
        await asyncio.sleep(seconds)
