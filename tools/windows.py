"""Installs this checkout into the Windows build of Python, under Wine, and runs it there.

    python -m tools.windows test [PYTEST ARGUMENTS]
    python -m tools.windows python -m earmark classify song.mp3

Needs micromamba and Debian's wine, wine64 and binutils-mingw-w64-x86-64. All lands in
build/windows. The root of the file system is drive Z:.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from platformdirs import user_cache_path

from benchmarks.running import running_service

ROOT = Path(__file__).parents[1]
HOME = ROOT / "build" / "windows"
PYTHON, PREFIX, CLONE = HOME / "python", HOME / "wine", HOME / "clone"

_VERSION = "3.11"
_LINKER = "x86_64-w64-mingw32-ld"
_FOR_TESTS = "hatchling hypothesis pip pytaglib pytest pytest-timeout soundfile tinytag"
_TESTS = (
    "tests/windows",
    "tests/models/test_system.py",
    "tests/test_calls.py",
    "tests/app/cli/test_classify.py",
    "tests/app/library/test_database.py",
    "tests/app/library/test_processes.py",
    "tests/app/library/test_sources.py",
    "tests/app/library/test_walk.py",
    "tests/app/library/writing/test_undo.py",
    "tests/app/library/writing/test_writer.py",
)
# Tests among those, by a part of their name, that are set up or worded for Linux.
_NOT_HERE = (
    "only_audio_is_listed",  # a named pipe
    "links_neither_loop",  # symbolic links
    "every_released",  # this and the next have a name that is not Unicode
    "json_has_a_line",
    "one_aligned_row",  # this and the next expect `/`
    "csv_has_a_row",
    "(every_form_of_a_playlist and ufeffa)",  # expects a disk that minds case
    "low_priority",  # `os.nice`
    "(cannot_start and memory)",  # a signal
    "each_undo_steps_back",  # renames a file over another
)
_SERVER_TESTS = "tests/windows/test_server.py"
_PACKAGES = ("earmark", "app", "workers", "models", "beetsplug")


def _run(*command: str | Path) -> None:
    subprocess.run(command, check=True, cwd=ROOT, stdin=subprocess.DEVNULL)


def wine(*command: str | Path, cwd: Path | None = None) -> int:
    """Run a Windows program, and return its exit status."""
    variables = {name: text for name, text in os.environ.items() if name != "PYTHONPATH"} | {
        "WINEPREFIX": str(PREFIX),
        "WINEDEBUG": "-all",
        # Wine's C runtime lacks functions that NumPy calls. Mono and Gecko would be downloaded.
        "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree,mshtml,winemenubuilder.exe,winebus.sys=",
        "WINEPATH": ";".join(f"Z:{PYTHON / folder}" for folder in ("", "Library/bin", "Scripts")),
        "LC_ALL": "C.UTF-8",
    }
    # Python does not start under Wine 8 if its output is a file, so that goes through a pipe.
    with subprocess.Popen(
        ["wine", *command],
        cwd=cwd,
        env=variables,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as process:
        assert process.stdout
        while chunk := os.read(process.stdout.fileno(), 1 << 16):
            sys.stdout.buffer.write(chunk)
            sys.stdout.flush()
    return process.returncode


def set_up() -> None:
    """Make a Windows 10 with Python in it, unless that has been done."""
    if (ready := HOME / "ready").exists():
        return
    if missing := [name for name in ("wine", "micromamba", _LINKER) if not shutil.which(name)]:
        sys.exit(f"{' and '.join(missing)} not found.\n\n{__doc__}")
    shutil.rmtree(HOME, ignore_errors=True)
    HOME.mkdir(parents=True)
    _run(
        *("micromamba", "create", "--yes", "--quiet", "--prefix", PYTHON, "--platform", "win-64"),
        *("--override-channels", "--channel", "conda-forge", f"python={_VERSION}"),
    )
    shutil.rmtree(PYTHON / "lib", ignore_errors=True)  # laid out for Linux; it would hide Lib
    if wine("winecfg", "-v", "win10"):
        sys.exit("Wine did not start.")
    # Extensions written in Rust need ProcessPrng, which Wine 8 knows only by its older name.
    if not (library := PREFIX / "drive_c/windows/system32/bcryptprimitives.dll").exists():
        exports = HOME / "random.def"
        exports.write_text("EXPORTS\nProcessPrng = advapi32.SystemFunction036\n")
        _run(_LINKER, "--shared", "--entry=0", "-o", library, exports)
    ready.touch()


def clone(target: Path) -> None:
    """Copy the checkout as Git for Windows might leave it: CRLF, and links as small text files."""
    git = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    names = subprocess.run(git, cwd=ROOT, check=True, capture_output=True).stdout.split(b"\0")
    for name in map(os.fsdecode, names):
        source, copy = ROOT / name, target / name
        if source.is_symlink():
            content = os.fsencode(source.readlink())
        elif source.is_file():
            content = source.read_bytes()
            content = content if b"\0" in content else content.replace(b"\n", b"\r\n")
        else:
            continue
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(content)


def install() -> None:
    """Install the dependencies as pip would choose them on Windows, then `pip install .`."""
    _run(
        *(sys.executable, "-m", "uv", "pip", "install", "--quiet", "--only-binary=:all:"),
        *("--python-platform=x86_64-pc-windows-msvc", f"--python-version={_VERSION}"),
        *("--target", PYTHON / "Lib/site-packages", "--constraints=constraints.txt"),
        *("--requirements=pyproject.toml", "--extra=beets", *_FOR_TESTS.split()),
    )
    # Wine cannot remove the links that earlier tests left.
    for old in (CLONE, *PREFIX.glob("drive_c/users/*/Temp/pytest-of-*")):
        shutil.rmtree(old, ignore_errors=True)
    clone(CLONE)
    offline = "--quiet --no-index --no-build-isolation --no-compile --disable-pip-version-check"
    if wine(PYTHON / "python.exe", "-m", "pip", "install", *offline.split(), ".", cwd=CLONE):
        sys.exit("pip could not install Earmark.")
    for package in _PACKAGES:  # so that the tests meet what was installed
        shutil.rmtree(CLONE / package)


def test(arguments: list[str]) -> int:
    """Run the tests that apply to Windows, with the networks that this machine has pulled."""
    data = os.environ.get("EARMARK_TEST_DATA", ROOT.parent / "shared/data")
    cache = Path(os.environ.get("EARMARK_CACHE_DIR", user_cache_path("earmark")))
    (HOME / "cache").mkdir(exist_ok=True)
    for network in cache.glob("*.npz"):
        shutil.copy2(network, HOME / "cache")
    if not any(argument.startswith("tests") for argument in arguments):
        arguments = [*_TESTS, "-k", f"not ({' or '.join(_NOT_HERE)})", *arguments]
    with ExitStack() as stack:
        if any(map(Path(_SERVER_TESTS).is_relative_to, arguments)):
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            os.environ["LINUX_SERVICE"] = stack.enter_context(running_service(folder)).url
        os.environ.update(EARMARK_TEST_DATA=f"Z:{data}", EARMARK_CACHE_DIR=f"Z:{HOME / 'cache'}")
        return wine(PYTHON / "python.exe", "-m", "pytest", *arguments, cwd=CLONE)


def main() -> None:
    """Set up, install, and do what the first argument names."""
    action, *arguments = sys.argv[1:] or [""]
    if action not in ("test", "python"):
        sys.exit(__doc__)
    set_up()
    install()
    sys.exit(test(arguments) if action == "test" else wine(PYTHON / "python.exe", "-P", *arguments))


if __name__ == "__main__":
    main()
