"""The two reaches of a failure at a service: one job, or every job."""

from earmark.models.errors import EarmarkError, ErrorCode


class ServiceError(EarmarkError):
    """The service is away, refuses the key or is not Earmark, so no other job could succeed."""


class JobError(EarmarkError):
    """One job failed.

    `name` is the code as it was sent. It differs from `code` where there is no such `ErrorCode`:
    for a proxy's own page (`http_413`), a canceled job, or a code of a later release.
    """

    def __init__(self, name: str, detail: str) -> None:
        known = {code.value: code for code in ErrorCode} | {"http_413": ErrorCode.UPLOAD_TOO_LARGE}
        super().__init__(known.get(name, ErrorCode.UNAVAILABLE), detail)
        self.name = str(name)
