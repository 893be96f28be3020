"""botocore's clients, made as compatible stores need them, and its errors as `OSError`."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import util
from threading import Lock
from typing import Any

from earmark.models.errors import EarmarkError, ErrorCode

_TRIES = 2
_REFUSED = "the S3 credentials are refused"
_EXPIRED = "the S3 credentials have expired"
_ABSENT = "no S3 credentials were found"
_ELSEWHERE = "the bucket is in another region than AWS_REGION says"
# By S3's error code, or the name of botocore's exception.
_CREDENTIAL_FAULTS = {
    **dict.fromkeys(("InvalidAccessKeyId", "SignatureDoesNotMatch", "InvalidToken"), _REFUSED),
    **dict.fromkeys(("InvalidClientTokenId", "InvalidSecurity", "Unauthorized", "401"), _REFUSED),
    **dict.fromkeys(("ExpiredToken", "TokenRefreshRequired"), _EXPIRED),
    **dict.fromkeys(("NoCredentialsError", "PartialCredentialsError"), _ABSENT),
    **dict.fromkeys(("CredentialRetrievalError", "ProfileNotFound", "ConfigParseError"), _ABSENT),
}
_OTHER_FAULTS = {
    "NoSuchBucket": "the bucket does not exist",
    "AllAccessDisabled": "the bucket is disabled",
    "RequestTimeTooSkewed": "this machine's clock is wrong",
    **dict.fromkeys(("PermanentRedirect", "AuthorizationHeaderMalformed"), _ELSEWHERE),
}
_CHECKSUM_SETTINGS = ("request_checksum_calculation", "response_checksum_validation")


class SetupError(OSError):
    """The bucket cannot be used until the operator acts. No caller is at fault."""


class CredentialsError(SetupError):
    """The credentials are missing, wrong or out of date."""


def require_s3(setting: str) -> None:
    """Refuse a setting that names a bucket where the S3 client is not installed."""
    if util.find_spec("botocore") is None:
        detail = f"{setting} names an s3:// address. Install `earmark[s3]`."
        raise EarmarkError(ErrorCode.INVALID_REQUEST, detail)


class _Clients:
    """One client for each time limit, all of one session."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Start afresh. A session reads a file of credentials only once."""
        self._lock = Lock()
        self._session: Any = None
        self._made: dict[float, Any] = {}

    def get(self, timeout: float) -> Any:
        """Return a client whose requests fail after about `timeout` seconds, retries included."""
        with self._lock:
            if timeout not in self._made:
                session, self._session = self._session or _new_session(), None
                client = session.create_client("s3", config=_config(session, timeout / _TRIES))
                self._made[timeout], self._session = client, session
            return self._made[timeout]

    def distrust(self, client: Any) -> None:
        """Read the credentials again, unless that was done since this client was made."""
        with self._lock:
            if client in self._made.values():
                self._session, self._made = None, {}


clients = _Clients()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=clients.forget)  # connections cannot be shared


@cache
def _loader() -> Any:
    """Return the one loader, which holds some 20 MB of S3's description for every session."""
    from botocore.loaders import create_loader

    return create_loader(os.environ.get("AWS_DATA_PATH"))


def _new_session() -> Any:
    from botocore.session import Session

    session = Session()
    session.register_component("data_loader", _loader())
    if region := os.environ.get("AWS_REGION"):  # botocore knows only AWS_DEFAULT_REGION
        session.set_config_variable("region", region)
    return session


def _config(session: Any, timeout: float) -> Any:
    from botocore.config import Config

    # By default botocore sends checksums in trailers, which several compatible stores refuse.
    checksums = {
        name: "when_required"
        for name in _CHECKSUM_SETTINGS
        if not (os.environ.get(f"AWS_{name.upper()}") or name in session.get_scoped_config())
    }
    return Config(
        connect_timeout=timeout,
        read_timeout=timeout,
        retries={"mode": "standard", "total_max_attempts": _TRIES},
        max_pool_connections=64,
        **checksums,
    )


@contextmanager
def as_os_error() -> Iterator[None]:
    """Translate a client's own exceptions. Their text is left out, since it quotes the key."""
    try:
        yield
    except Exception as error:
        if isinstance(error, OSError) and error.errno is not None:
            raise
        raise _translated(error) from None


def _translated(error: Exception) -> OSError:
    reply = getattr(error, "response", None)
    fault = reply.get("Error", {}) if isinstance(reply, dict) else {}
    code = fault.get("Code") or type(error).__name__
    if code in ("NoSuchKey", "NoSuchUpload", "NoSuchVersion", "404", "FileNotFoundError"):
        return FileNotFoundError(errno.ENOENT, "no such object")
    if code in ("AccessDenied", "InvalidObjectState", "403"):
        to_key = "kms" in str(fault.get("Message")).lower()
        return PermissionError(errno.EACCES, "access denied" + " to the KMS key" * to_key)
    if code in _CREDENTIAL_FAULTS:
        return CredentialsError(errno.EIO, f"{_CREDENTIAL_FAULTS[code]}: {code}")
    if code in _OTHER_FAULTS:
        return SetupError(errno.EIO, f"{_OTHER_FAULTS[code]}: {code}")
    return OSError(errno.EIO, code)
