"""Whose secret signs a webhook, and the signature, as Standard Webhooks specifies it."""

import base64
import hmac
import logging
import time

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.queue.jobs import owner_of
from earmark.workers.settings import Settings

log = logging.getLogger(__name__)

_STANDARD_BYTES = 24  # the shortest secret that the standard allows


class Signer:
    """An API key with secrets of its own never uses the shared ones."""

    def __init__(self, settings: Settings) -> None:
        self._shared, own = settings.read_webhook_secrets()
        self._own = {owner_of(key): secrets for key, secrets in own.items()}
        if not settings.webhook_prefixes:
            return
        named = {
            "EARMARK_WEBHOOK_SECRET": self._shared,
            "EARMARK_WEBHOOK_KEY_SECRETS": [each for secrets in own.values() for each in secrets],
        }
        for name, secrets in named.items():
            if any(len(secret) < _STANDARD_BYTES for secret in secrets):
                log.warning(
                    "%s has a secret shorter than the standard's %d bytes; make a longer one with "
                    "`echo whsec_$(openssl rand -base64 32)`",
                    name,
                    _STANDARD_BYTES,
                )
        if self._shared and len(set(settings.keys) - set(own)) > 1:
            log.warning(
                "several API keys share EARMARK_WEBHOOK_SECRET, so each can have a job signed for "
                "another's receiver; see EARMARK_WEBHOOK_KEY_SECRETS"
            )

    def secrets_of(self, owner: str) -> list[bytes]:
        """Return the secrets that sign an owner's jobs, or refuse one that has none."""
        if secrets := self._own.get(owner, self._shared):
            return secrets
        raise EarmarkError(
            ErrorCode.INVALID_REQUEST,
            "`webhook` is off for this API key; the operator can give it a secret in "
            "EARMARK_WEBHOOK_KEY_SECRETS.",
        )

    def headers(self, owner: str, message_id: str, body: bytes) -> dict[str, str]:
        """Return the three `webhook-*` headers, with one signature for each secret."""
        timestamp = str(int(time.time()))
        content = f"{message_id}.{timestamp}.".encode() + body
        digests = (hmac.digest(secret, content, "sha256") for secret in self.secrets_of(owner))
        return {
            "webhook-id": message_id,
            "webhook-timestamp": timestamp,
            "webhook-signature": " ".join(f"v1,{base64.b64encode(d).decode()}" for d in digests),
        }
