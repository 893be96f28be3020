"""All that differs between Linux, macOS and Windows. No other code asks which system it is on.

Importing this loads the standard library only, so that `earmark --help` stays quick.
"""

from earmark.models.system._console import arguments, command_line, prepare_streams
from earmark.models.system._files import (
    FileInUseError,
    check_free,
    copy_permissions,
    discard,
    explain,
    file_number,
    is_writable,
    listing,
    locked,
    owns,
    put_back,
    rename,
    stamp,
    swap,
)
from earmark.models.system._paths import (
    existing,
    is_link,
    is_placeholder,
    is_within,
    plain,
    reachable,
    real_path,
    relative,
)
from earmark.models.system._processes import (
    become_background,
    first_done,
    interruptible,
    service_refusal,
    starting_child,
)

__all__ = [
    "FileInUseError",
    "arguments",
    "become_background",
    "check_free",
    "command_line",
    "copy_permissions",
    "discard",
    "existing",
    "explain",
    "file_number",
    "first_done",
    "interruptible",
    "is_link",
    "is_placeholder",
    "is_within",
    "is_writable",
    "listing",
    "locked",
    "owns",
    "plain",
    "prepare_streams",
    "put_back",
    "reachable",
    "real_path",
    "relative",
    "rename",
    "service_refusal",
    "stamp",
    "starting_child",
    "swap",
]
