"""What other programs do to files and processes, by the calls of Windows."""

import _winapi
import ctypes
import os
import subprocess
import time
from contextlib import contextmanager
from ctypes.wintypes import DWORD, HANDLE, LPCSTR, LPCWSTR, LPVOID
from pathlib import Path

import pytest

kernel = ctypes.WinDLL("kernel32", use_last_error=True)
UNDER_WINE = hasattr(ctypes.WinDLL("ntdll"), "wine_get_version")
only_under_wine = pytest.mark.skipif(not UNDER_WINE, reason="needs Wine's drives and shares")
not_under_wine = pytest.mark.skipif(UNDER_WINE, reason="Wine cannot show this")

DEVICES = Path(os.environ.get("WINECONFIGDIR", "").removeprefix("\\??\\"), "dosdevices")
"""Wine's drive letters and shares are the links and folders in here."""


def wait_for(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def held(path, share=1):
    """Keep a file open as a player does: others may read it. With a `share` of 0, not even that."""
    handle = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, share, 0, 3, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


def _on_linux(path):
    kernel.wine_get_unix_file_name.argtypes = (LPCWSTR,)
    kernel.wine_get_unix_file_name.restype = LPCSTR
    return kernel.wine_get_unix_file_name(str(path)).decode()


def _start_on_linux(program, *arguments):
    command = subprocess.list2cmdline([program, *arguments])
    _winapi.CreateProcess(f"Z:/bin/{program}", command, None, None, False, 0, None, None, None)


def rename_on_linux(path, name):
    """Give a file a name that Windows would take for its neighbour's, as a share's server can."""
    _start_on_linux("mv", _on_linux(path), f"{_on_linux(path.parent)}/{name}")
    wait_for(lambda: not path.exists())


def junction(target, path):
    """Wine has no junctions, and shows a link of Linux as a folder that leads elsewhere."""
    if UNDER_WINE:
        _start_on_linux("ln", "-s", _on_linux(target), f"{_on_linux(path.parent)}/{path.name}")
        wait_for(path.exists)
    else:
        _winapi.CreateJunction(str(target), str(path))


def plug_in(folder):
    """Give a folder a free drive letter, for as long as the folder exists."""
    letter = next(letter for letter in "mnopqrstuvw" if not os.path.exists(f"{letter}:\\"))
    _start_on_linux("ln", "-sfn", _on_linux(folder), f"{_on_linux(DEVICES)}/{letter}:")
    wait_for(Path(f"{letter}:\\").exists)
    return Path(f"{letter.upper()}:\\")


def press_ctrl_c(pid):
    """Do what the console does to each of its processes: start a thread at `CtrlRoutine`."""
    routine = ctypes.cast(ctypes.WinDLL("kernelbase").CtrlRoutine, LPVOID)
    start = kernel.CreateRemoteThread
    start.argtypes = HANDLE, LPVOID, ctypes.c_size_t, LPVOID, LPVOID, DWORD, LPVOID
    process = _winapi.OpenProcess(_winapi.PROCESS_ALL_ACCESS, False, pid)
    assert start(process, None, 0, routine, None, 0, None)
    _winapi.CloseHandle(process)
