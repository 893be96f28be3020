"""The few calls of Windows that Python does not offer."""

import ctypes
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes.wintypes import BOOL, DWORD, HANDLE, LPCWSTR, LPVOID

assert sys.platform == "win32"

IN_USE = (32, 33, 1175, 1176, 1177, 1224)
"""Errors: a sharing or lock violation, ReplaceFileW's three, and a file mapped into memory."""

_UNSUPPORTED = (1, 50)
_READ_ATTRIBUTES, _DELETE = 0x80, 0x10000
_SHARE_ALL, _OPEN_EXISTING, _FOLDERS_TOO = 7, 3, 0x02000000
_NO_HANDLE = HANDLE(-1).value

_dll = ctypes.WinDLL("kernel32", use_last_error=True)
_dll.CreateFileW.argtypes = LPCWSTR, DWORD, DWORD, LPVOID, DWORD, DWORD, HANDLE
_dll.CreateFileW.restype = HANDLE
_dll.CloseHandle.argtypes = (HANDLE,)
_dll.GetFileInformationByHandleEx.argtypes = HANDLE, ctypes.c_int, LPVOID, DWORD
_dll.ReplaceFileW.argtypes = LPCWSTR, LPCWSTR, LPCWSTR, DWORD, LPVOID, LPVOID
_dll.SetFileAttributesW.argtypes = LPCWSTR, DWORD
_dll.SetConsoleCtrlHandler.argtypes = LPVOID, BOOL


def _failure(path: str) -> OSError:
    code = ctypes.get_last_error()
    return OSError(None, ctypes.FormatError(code).rstrip("."), path, code)


@contextmanager
def _opened(path: str, access: int) -> Iterator[int]:
    handle = _dll.CreateFileW(path, access, _SHARE_ALL, None, _OPEN_EXISTING, _FOLDERS_TOO, None)
    if handle == _NO_HANDLE:
        raise _failure(path)
    try:
        yield handle
    finally:
        _dll.CloseHandle(handle)


def is_held(path: str) -> bool:
    """Say whether a program has the file open in a way that keeps it from being moved."""
    try:
        with _opened(path, _DELETE):
            return False
    except OSError as error:
        return error.winerror in IN_USE


def change_time(path: str) -> int:
    """Return when anything about the file last changed, or 0 where the disk does not say."""
    basic = (ctypes.c_int64 * 5)()  # FILE_BASIC_INFO: created, read, written, changed, attributes
    with _opened(path, _READ_ATTRIBUTES) as handle:
        _dll.GetFileInformationByHandleEx(handle, 0, basic, ctypes.sizeof(basic))
    return int(basic[3])


def replace(copy: str, original: str, aside: str) -> None:
    """Swap the copy in with the original's creation date, ACL, attributes and named streams."""
    attributes = os.stat(original).st_file_attributes
    if not _dll.ReplaceFileW(original, copy, aside, 0, None, None):
        if (error := _failure(original)).winerror not in _UNSUPPORTED:
            raise error
        os.replace(copy, original)
    # A share may have hidden the copy for its name. "Archive" tells backups of the change.
    _dll.SetFileAttributesW(original, attributes | stat.FILE_ATTRIBUTE_ARCHIVE)


def ignore_ctrl_c(ignore: bool) -> None:
    """Set whether this process, and those that it starts from now on, ignore Ctrl-C."""
    _dll.SetConsoleCtrlHandler(None, ignore)
