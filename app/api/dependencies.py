"""What runs before a route, and so before any of a request's body is read."""

import hashlib
import hmac
from collections.abc import Awaitable, Callable
from typing import Annotated, get_origin

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import BaseModel

from earmark.app.api.backend import Backend
from earmark.models.errors import EarmarkError, ErrorCode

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
    offered = _digest(credentials.credentials)
    if not sum(hmac.compare_digest(offered, _digest(key)) for key in keys):
        raise EarmarkError(
            ErrorCode.UNAUTHORIZED, "The API key is wrong. Use one of those in EARMARK_API_KEYS."
        )
    return offered


Owner = Annotated[str, Depends(authenticate)]


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def takes_only(query: type[BaseModel] | None = None) -> Callable[[Request], Awaitable[None]]:
    """Return a dependency that refuses any query parameter which would otherwise be ignored."""
    fields = query.model_fields if query else {}
    repeatable = {name for name, field in fields.items() if get_origin(field.annotation) is list}

    async def check(request: Request) -> None:
        for name in request.query_params:
            if name not in fields:
                raise EarmarkError(
                    ErrorCode.INVALID_REQUEST,
                    f"Unknown parameter `{name[:100]}`. "
                    f"This route takes {', '.join(fields) or 'none'}.",
                )
            if name not in repeatable and len(request.query_params.getlist(name)) > 1:
                raise EarmarkError(
                    ErrorCode.INVALID_REQUEST, f"`{name}` is given more than once. Give one value."
                )

    return check
