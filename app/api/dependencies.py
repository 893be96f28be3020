"""What runs before a route, and so before any of a request's body is read."""

import hmac
from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import Depends, Header, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import BaseModel

from earmark.app.api.backend import Backend
from earmark.app.api.submitting.parameters import check_names
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.queue.jobs import owner_of

_bearer = HTTPBearer(
    scheme_name="ApiKey",
    description="One of `EARMARK_API_KEYS`. Not needed where the service has no keys.",
    auto_error=False,
)


async def _backend(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


SharedBackend = Annotated[Backend, Depends(_backend)]


async def authenticate(
    backend: SharedBackend,
    credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)],
) -> str:
    """Return the name under which the caller's jobs are filed: a digest of its key."""
    keys = backend.settings.keys
    if not keys:
        return ""
    if credentials is None:
        raise EarmarkError(
            ErrorCode.UNAUTHORIZED,
            "This service needs an API key. Send the header `Authorization: Bearer KEY`.",
        )
    # Digests are all one length, and all are compared, so the time taken tells nothing.
    offered = owner_of(credentials.credentials)
    if not sum(hmac.compare_digest(offered, owner_of(key)) for key in keys):
        raise EarmarkError(
            ErrorCode.UNAUTHORIZED, "The API key is wrong. Use one of those in EARMARK_API_KEYS."
        )
    return offered


Owner = Annotated[str, Depends(authenticate)]
# For the schema only: `patience_of` reads the header, of which there may be several.
Prefer = Annotated[
    str | None,
    Header(
        alias="Prefer",
        description="`wait=N` waits N seconds at most; `respond-async` alone does not wait.",
    ),
]


def takes_only(query: type[BaseModel] | None = None) -> Callable[[Request], Awaitable[None]]:
    """Return a dependency that refuses any query parameter which would otherwise be ignored."""

    async def check(request: Request) -> None:
        check_names(query, request.query_params.multi_items())

    return check
