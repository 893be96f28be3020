"""Repairs the end of the embedded broker's append-only file, which a power cut can damage."""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from earmark.models.errors import EarmarkError, ErrorCode

_LONGEST_END = 2**20  # bytes; to cut more is the operator's decision
_JOB = re.compile(rb"earmark:job:([0-9a-f]{32})")
_MOST_NAMED = 20


def repair_end(folder: Path, server: Path) -> str:
    """Copy the folder, cut its newest file at the last whole transaction, and say what was lost.

    `server` is the broker's program. Raises `EarmarkError`, with nothing changed, if the damage is
    not near the end of that file or the copy cannot be made.
    """
    newest = _newest_file(folder)
    intact = _intact_bytes(newest, server) if newest else None
    if newest is None or intact is None or intact >= newest.stat().st_size:
        raise EarmarkError(
            ErrorCode.UNAVAILABLE,
            f"The broker's files in {folder} are damaged, and not at their end. Restore the "
            "folder from a backup, or move it away to start with no jobs.",
        )
    with newest.open("rb") as file:
        file.seek(intact)
        rest = file.read()
    jobs = list(dict.fromkeys(job_id.decode() for job_id in _JOB.findall(rest)))
    if len(rest.rstrip(b"\0")) > _LONGEST_END:
        raise EarmarkError(
            ErrorCode.UNAVAILABLE,
            f"The broker's file is damaged {len(rest):,} bytes before its end. Restore {folder} "
            f"from a backup, or give up the later changes to {len(jobs):,} jobs with "
            f"`truncate -s {intact} {shlex.quote(str(newest))}`.",
        )
    copy = _copy(folder)
    os.truncate(newest, intact)
    if jobs:
        named = ", ".join(jobs[:_MOST_NAMED]) + (", …" if len(jobs) > _MOST_NAMED else "")
        lost = f"the latest changes to these jobs ({len(jobs)}), which may be gone: {named}"
    else:
        lost = "no change to a job that can be made out"
    return (
        f"repaired the damaged end of the broker's append-only file; a copy is in {copy}. "
        f"The last {len(rest):,} bytes are lost, and with them {lost}"
    )


def _newest_file(folder: Path) -> Path | None:
    for manifest in folder.glob("*.manifest"):
        names = re.findall(r"^file (\S+) .*type i", manifest.read_text(errors="replace"), re.M)
        if names and (folder / names[-1]).is_file():
            return folder / str(names[-1])
    return None


def _intact_bytes(path: Path, server: Path) -> int | None:
    # The server's program is also its checker, when it is run under that name.
    checker = server.name.replace("-server", "-check-aof")
    done = subprocess.run([checker, path], executable=server, capture_output=True, check=False)
    found = re.search(rb"ok_up_to=(\d+)", done.stdout)
    return int(found[1]) if found else None


def _copy(folder: Path) -> Path:
    copy = None
    try:
        prefix = time.strftime("damaged-%Y%m%d-%H%M%S-")
        copy = Path(tempfile.mkdtemp(prefix=prefix, dir=folder.parent))
        shutil.copytree(folder, copy, dirs_exist_ok=True)
    except OSError:
        if copy:
            shutil.rmtree(copy, ignore_errors=True)
        raise EarmarkError(
            ErrorCode.UNAVAILABLE,
            f"The end of the broker's file is damaged, and {folder} cannot be copied before the "
            "repair. Free some space on that disk.",
        ) from None
    return copy
