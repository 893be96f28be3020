"""The forms that a request's body can take. Each is read piece by piece, and never held whole.

Starlette's own form reader would first spool the whole body to a second, temporary file.
"""

import json
import re
from collections.abc import Collection
from urllib.parse import parse_qsl, unquote_to_bytes

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from earmark.app.api.schemas import LONGEST_FILENAME
from earmark.app.api.submitting.parameters import spell_name
from earmark.models.errors import EarmarkError, ErrorCode

ENVELOPE_BYTES = 2**14
"""Allowed on top of the file, for boundaries, part headers and options."""

_HOW = "Send the audio as `curl -F file=@song.mp3` does, or as the whole body."
_FILE_NAME = re.compile(r".{1,1000}\.[A-Za-z][A-Za-z0-9]{1,4}")
_URLENCODED = b"application/x-www-form-urlencoded"


def invalid(cause: str) -> EarmarkError:
    """Return the refusal of a body, with the right way to send one."""
    return EarmarkError(ErrorCode.INVALID_REQUEST, f"{cause} {_HOW}")


def _forgotten_at(where: str, right: str) -> EarmarkError:
    return EarmarkError(
        ErrorCode.INVALID_REQUEST,
        f"{where} holds text, not a file. With curl, put @ before the file's name: `{right}`.",
    )


def _as_text(data: bytes | bytearray) -> str | None:
    try:
        text = data.decode().strip()
    except UnicodeDecodeError:
        return None
    return text if text.isprintable() else None


def filename_in(disposition: bytes) -> str | None:
    """Return the name that a `Content-Disposition` gives. It is shown, and never used as a path."""
    if extended := re.search(rb"(?i);\s*filename\*=utf-8'[\w-]*'([^;\s]+)", disposition):
        name = unquote_to_bytes(extended[1])
    else:  # browsers and curl write these three as escapes, and no others
        name = parse_options_header(disposition)[1].get(b"filename", b"")
        name = re.sub(b"%22|%0D|%0A", lambda escape: unquote_to_bytes(escape[0]), name)
    return name.decode(errors="backslashreplace")[:LONGEST_FILENAME] or None


class Body:
    """Call `feed` with each chunk, and then `end`. The file's bytes gather in `pending`."""

    def __init__(self, options: Collection[str]) -> None:
        self.pending = bytearray()
        self.size = 0  # of the file
        self.has_file = False
        self.filename: str | None = None
        self.fields: list[tuple[str, str]] = []
        self._options = options

    def feed(self, chunk: bytes) -> None:
        raise NotImplementedError

    def end(self) -> None:
        raise NotImplementedError

    def _add_field(self, name: str, value: str) -> None:
        if name.lower() == "file":
            raise _forgotten_at(f"The form field `{name}`", "-F file=@song.mp3")
        if spell_name(name) not in self._options and _FILE_NAME.fullmatch(value):
            raise invalid(f"Unknown form field `{name[:100]}`. If it is the file, it lacks an @.")
        self.fields.append((name, value))


class _Multipart(Body):
    """One file, under any name, and options before or after it."""

    def __init__(self, options: Collection[str], boundary: bytes) -> None:
        super().__init__(options)
        self._received = 0
        self._ended = self._in_file = self._unnamed_file = False
        self._header = self._value = b""
        self._disposition = b""
        self._name, self._text = "", bytearray()
        self._parser = MultipartParser(
            boundary,
            {
                "on_header_field": self._on_header_field,
                "on_header_value": self._on_header_value,
                "on_header_end": self._on_header_end,
                "on_headers_finished": self._on_headers_finished,
                "on_part_data": self._on_part_data,
                "on_part_end": self._on_part_end,
                "on_end": self._on_end,
            },
        )

    def feed(self, chunk: bytes) -> None:
        self._received += len(chunk)
        try:
            self._parser.write(chunk)
        except FormParserError:
            raise invalid("The body is not a well-formed multipart form.") from None
        if self._received - self.size > ENVELOPE_BYTES:
            raise invalid("The form holds too much beside the file.")

    def end(self) -> None:
        if self._received and not self._ended:
            raise invalid("The form ends before its closing boundary.")

    def _on_header_field(self, data: bytes, start: int, end: int) -> None:
        self._header += data[start:end]

    def _on_header_value(self, data: bytes, start: int, end: int) -> None:
        self._value += data[start:end]

    def _on_header_end(self) -> None:
        if self._header.lower() == b"content-disposition":
            self._disposition = self._value
        self._header = self._value = b""

    def _on_headers_finished(self) -> None:
        header, self._disposition = self._disposition, b""
        disposition = parse_options_header(header)[1]
        self._name = disposition.get(b"name", b"").decode(errors="replace")
        named = b"filename" in disposition or b"filename*" in disposition
        # Some clients give every part a file name, an option's too.
        is_option = spell_name(self._name) in self._options and self._name.lower() != "source"
        self._in_file = self._name.lower() == "file" or (named and not is_option)
        if self._in_file:
            if self.has_file:
                raise invalid(
                    f"A file is given more than once, the second as `{self._name[:100]}`; "
                    "a request takes one."
                )
            self.has_file, self._unnamed_file = True, not named
            self.filename = filename_in(header)

    def _on_part_data(self, data: bytes, start: int, end: int) -> None:
        if self._in_file:
            self.pending += data[start:end]
            self.size += end - start
        else:
            self._text += data[start:end]
            if len(self._text) > ENVELOPE_BYTES:
                raise invalid(f"The form field `{self._name[:100]}` is too long for an option.")

    def _on_part_end(self) -> None:
        if not self._in_file:
            self._add_field(self._name, self._text.decode(errors="replace"))
            self._text.clear()
        elif self._unnamed_file and self.size < 1000 and _as_text(self.pending):
            raise _forgotten_at(f"The form field `{self._name}`", "-F file=@song.mp3")

    def _on_end(self) -> None:
        self._ended = True


class _Plain(Body):
    """The audio itself or, in a short body, options as a URL-encoded form or a JSON object.

    The content decides, because `curl --data-binary` labels any file as a form.
    """

    def __init__(self, options: Collection[str], kind: bytes) -> None:
        super().__init__(options)
        self._kind = kind
        self._head = bytearray()

    def feed(self, chunk: bytes) -> None:
        if self.has_file:
            self.pending += chunk
            self.size += len(chunk)
        else:
            self._head += chunk
            if len(self._head) > ENVELOPE_BYTES:
                self._begin_file()

    def _begin_file(self) -> None:
        if self._kind == b"application/json" and self._head.lstrip().startswith(b"{"):
            raise invalid("A JSON body takes options only, not the audio.")
        stripped = len(self._head) > ENVELOPE_BYTES and not re.search(b"[\0\r\n]", self._head)
        if self._kind == _URLENCODED and stripped:
            raise invalid("The body has lost its line ends and zeros, as with `curl -d`.")
        self.has_file, self.pending, self.size = True, self._head, len(self._head)

    def end(self) -> None:
        if self.has_file or not self._head:
            return
        if self._kind in (b"application/json", _URLENCODED) and self._head.lstrip()[:1] == b"{":
            self._read_json()
            return
        text = _as_text(self._head) or ""
        if self._kind == _URLENCODED and re.match(r"[\w%\[\]-]+=", text):
            for name, value in parse_qsl(text, keep_blank_values=True):
                self._add_field(name, value)
        elif _FILE_NAME.fullmatch(text):
            raise _forgotten_at("The body", "--data-binary @song.mp3")
        else:
            self._begin_file()

    def _read_json(self) -> None:
        try:
            options = json.loads(self._head)
        except (ValueError, RecursionError):
            raise invalid("The body is not well-formed JSON.") from None
        for name, given in options.items():
            for value in given if isinstance(given, list) else [given]:
                if value is not None:
                    text = value if isinstance(value, str) else json.dumps(value)
                    self.fields.append((name, text))


def body_for(content_type: str | None, options: Collection[str]) -> Body:
    """Return the reader for a content type. `options` are the names that the route takes."""
    kind, parameters = parse_options_header(content_type)
    if not kind.lower().startswith(b"multipart/"):
        return _Plain(options, kind.lower())
    try:
        if boundary := parameters.get(b"boundary"):
            return _Multipart(options, boundary)
    except FormParserError:
        pass
    raise invalid("The form has no usable boundary; let the client set `Content-Type` itself.")
