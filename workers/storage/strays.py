"""Removes the uploads that a killed process left behind."""

import asyncio
import logging

from earmark.workers.queue.intake import Intake
from earmark.workers.storage.uploads import FolderStore

log = logging.getLogger(__name__)


async def sweep_uploads(intake: Intake, uploads: FolderStore, older_than: float) -> None:
    """Delete each upload of at least that age, in seconds, that no job is waiting for."""
    old = await asyncio.to_thread(uploads.older_than, older_than)
    for job_id in await intake.not_waiting(old):
        await asyncio.to_thread(uploads.delete, job_id)
        log.info("stray upload removed", extra={"job_id": job_id})
    for job_id in await asyncio.to_thread(uploads.abort_unfinished, older_than):
        log.info("unfinished multipart upload aborted", extra={"job_id": job_id})
    if erased := await asyncio.to_thread(uploads.erase_hidden):
        log.info("old versions of %d deleted uploads removed", erased)
