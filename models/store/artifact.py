"""The stored form of a trained model: a folder with `card.json` and `arrays.npz`.

Nothing in it is code or a pickle, so it is safe to receive from a stranger.
"""

import hashlib
import io
import json
import math
import shutil
import uuid
import zipfile
import zlib
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from earmark.models import system
from earmark.models.arrays import Arrays
from earmark.models.atomic import replacing
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.store.cards import ARTIFACT_FORMAT, ModelCard

SHIPPED = Path(__file__).parent / "artifacts"
CARD_FILE = "card.json"
ARRAYS_FILE = "arrays.npz"

_MAX_ARRAY_BYTES = 1 << 30
_VERSION_DIGITS = 12
# The prose and figures of a card may be edited; these decide the answers, so they may not.
_SEALED = ("task", "recipe", "recipe_version", "parameters", "labels", "calibration")
_SEALED_SINCE_FORMAT_2 = ("networks", "screen")


def write_artifact(folder: Path, card: ModelCard, arrays: Arrays) -> ModelCard:
    """Store a model in place of any at `folder`, and return its card with checksum and version."""
    packed = _pack(arrays)
    card = card.model_copy(update={"format_version": ARTIFACT_FORMAT})
    checksum = _checksum(card.model_dump(mode="json"), packed)
    card = card.model_copy(
        update={"name": folder.name, "checksum": checksum, "version": checksum[:_VERSION_DIGITS]}
    )
    draft, old = (folder.with_name(f".{uuid.uuid4().hex}") for _ in range(2))
    try:
        with replacing(draft / ARRAYS_FILE) as file:
            file.write(packed)
        with replacing(draft / CARD_FILE) as file:
            file.write(card.model_dump_json(indent=2).encode() + b"\n")
        if folder.exists():
            system.rename(folder, old)
        system.rename(draft, folder)
    except BaseException:
        if old.exists():
            system.rename(old, folder)
        raise
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    shutil.rmtree(old, ignore_errors=True)
    return card


def rewrite_card(folder: Path, card: ModelCard) -> ModelCard:
    """Store another card with a model's arrays, which stay as they are."""
    return write_artifact(folder, card, read_artifact(folder)[1])


def read_card(folder: Path) -> ModelCard:
    """Return the card of an artifact whose checksum holds. The folder's name is the model's."""
    return _read(folder)[0]


def read_artifact(folder: Path) -> tuple[ModelCard, Arrays]:
    """Return a model's card and arrays, or refuse it by name."""
    card, packed = _read(folder)
    try:
        return card, _unpack(packed)
    except (ValueError, OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise damaged(folder.name, f"{ARRAYS_FILE} does not hold plain arrays ({error})") from None


def damaged(name: str, cause: str) -> EarmarkError:
    """Return the error for a model that cannot be used."""
    return EarmarkError(
        ErrorCode.UNKNOWN_MODEL,
        f"The model '{name}' is damaged: {cause}. Copy it again or retrain it.",
    )


def too_new(name: str, cause: str) -> EarmarkError:
    """Return the error for a model from a later release."""
    return EarmarkError(
        ErrorCode.UNKNOWN_MODEL,
        f"The model '{name}' was made by a newer Earmark: {cause}. Upgrade Earmark to use it.",
    )


def _read(folder: Path) -> tuple[ModelCard, bytes]:
    name = folder.name
    try:
        stored = json.loads((folder / CARD_FILE).read_bytes())
        found = stored.get("format_version") if isinstance(stored, dict) else None
        if isinstance(found, int) and found > ARTIFACT_FORMAT:
            raise too_new(name, f"its format is {found}, and this one reads {ARTIFACT_FORMAT}")
        card = ModelCard.model_validate(stored)
        packed = (folder / ARRAYS_FILE).read_bytes()
    except OSError as error:
        file = Path(error.filename or CARD_FILE).name
        raise damaged(name, f"{file} cannot be read ({error.strerror})") from None
    except ValidationError as error:
        fault = error.errors()[0]
        field = ".".join(map(str, fault["loc"])) or "its content"
        raise damaged(name, f"in {CARD_FILE}, {field} is wrong ({fault['msg']})") from None
    except (ValueError, RecursionError):
        raise damaged(name, f"{CARD_FILE} is not JSON") from None
    if _checksum(stored, packed) != card.checksum:
        raise damaged(name, "its checksum does not match its content")
    update = {"name": name, "version": card.checksum[:_VERSION_DIGITS]}
    return card.model_copy(update=update), packed


def _checksum(card: dict[str, object], packed: bytes) -> str:
    fields = _SEALED if card["format_version"] == 1 else _SEALED + _SEALED_SINCE_FORMAT_2
    sealed = json.dumps([card.get(field) for field in fields], sort_keys=True)
    return hashlib.sha256(sealed.encode() + packed).hexdigest()


def _pack(arrays: Arrays) -> bytes:
    """Write what `numpy.load` reads, without the time stamps that would vary the checksum."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, array in sorted(arrays.items()):
            content = io.BytesIO()
            np.save(content, array, allow_pickle=False)
            archive.writestr(
                zipfile.ZipInfo(f"{name}.npy"), content.getvalue(), zipfile.ZIP_DEFLATED
            )
    return packed.getvalue()


def _unpack(packed: bytes) -> Arrays:
    arrays = {}
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > _MAX_ARRAY_BYTES:
            raise ValueError("they unpack to more than 1 GiB")
        for entry in archive.infolist():
            content = io.BytesIO(archive.read(entry))
            if np.lib.format.read_magic(content) != (1, 0):
                raise ValueError(f"{entry.filename} has an unknown layout")
            shape, _, dtype = np.lib.format.read_array_header_1_0(content)
            if dtype.hasobject or math.prod(shape) * dtype.itemsize > entry.file_size:
                raise ValueError(f"{entry.filename} holds objects or lacks data")
            content.seek(0)
            arrays[entry.filename.removesuffix(".npy")] = np.load(content, allow_pickle=False)
    return arrays
