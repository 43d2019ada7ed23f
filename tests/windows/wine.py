"""Installs Wine and Windows' Python, and says how to start them."""

import fcntl
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from tests.install import apt_install
from tests.shared import ROOT, SHARED

FOLDER = Path(os.environ.get("MORTDASH_WINDOWS_DIR") or ROOT / ".venv-windows").resolve()
_PYTHON, _PREFIX = FOLDER / "python", FOLDER / "wine"
COMMAND = ("wine", str(_PYTHON / "python.exe"))

_VERSION = "3.11"
_COMPILER = "x86_64-w64-mingw32-gcc"
_PROGRAMS = {"wine": ["wine", "wine64"], _COMPILER: ["gcc-mingw-w64-x86-64-win32"]}
# Wheels written in Rust, such as pydantic's, take their random numbers from a library that Wine 8 lacks.
_RANDOM = """
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID buffer, ULONG size);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE buffer, SIZE_T size) { return SystemFunction036(buffer, size); }
"""


def windows_path(path):
    """Wine shows the whole file system as drive Z."""
    return "Z:" + str(Path(path).resolve()).replace("/", "\\")


def settings():
    """What is added to the environment of a Windows process."""
    return {
        "WINEPREFIX": str(_PREFIX),
        "WINEDEBUG": "-all",
        # numpy crashes on Wine's own C library. The others would ask to download .NET and a web view, or make menus.
        "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree,mshtml,winemenubuilder.exe=",
        "WINEPATH": windows_path(_PYTHON / "Library/bin"),
        # Wine then takes any file name, and gives Windows the code page 1252, as most users have.
        "LC_ALL": "C.UTF-8",
        "PYTHONUTF8": "0",
        "PYTHONIOENCODING": "",
        "PYTHONPATH": ";".join(map(windows_path, (ROOT, ROOT / "tests/windows/startup"))),
        # Bytecode holds paths, so it is kept apart from Linux's.
        "PYTHONPYCACHEPREFIX": windows_path(FOLDER / "bytecode"),
        "PYTHONDONTWRITEBYTECODE": "",
        "MORTDASH_SHARED": windows_path(SHARED),
        "OPENBLAS_NUM_THREADS": "1",
    }


def run(*arguments):
    """Windows' Python, to its exit code. It cannot start on a Linux terminal or file, so it is given pipes."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([*COMMAND, *arguments], cwd=ROOT, env=os.environ | settings(), **pipes) as python:
        python.stdin.close()
        while text := python.stdout.read1():
            print(text.decode("cp1252", "replace").replace("\r", ""), end="", flush=True)
    return python.returncode


@contextmanager
def alone():
    """Runs that share a folder take turns, as the end of one would stop the other's programs."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    with (FOLDER / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            print(f"Waiting for another run in {FOLDER}", flush=True)
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@contextmanager
def session():
    """Wine's services start here, or they would hold the first program's pipes open. Nothing outlasts the block."""
    _PREFIX.mkdir(parents=True, exist_ok=True)
    quiet = {"env": os.environ | settings(), "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    subprocess.run(["wineserver", "--persistent"], **quiet)  # refuses if one is running, which serves as well
    try:
        subprocess.run(["wine", "winecfg", "-v", "win10"], check=True, **quiet)
        library = _PREFIX / "drive_c/windows/system32/bcryptprimitives.dll"
        if not library.exists():
            build = [_COMPILER, "-shared", "-o", library, "-x", "c", "-", "-ladvapi32"]
            subprocess.run(build, input=_RANDOM, text=True, check=True)
        yield
    finally:
        subprocess.run(["wineserver", "--kill"], **quiet)


def install():
    if missing := [name for program, names in _PROGRAMS.items() if not shutil.which(program) for name in names]:
        if os.geteuid() != 0 or not shutil.which("apt-get"):
            sys.exit(f"Install these Debian packages, or their like, and try again: {' '.join(missing)}")
        apt_install(missing)
    _once("python", _VERSION, _install_python)
    _once("wheels", (ROOT / "requirements-dev.txt").read_text(), _install_wheels)


def _once(name, wanted, step):
    """A step is repeated if it was cut short, or if what is wanted of it has changed."""
    mark = _PYTHON / f".installed-{name}"
    if not mark.exists() or mark.read_text() != wanted:
        print(f"Installing Windows' {name} in {FOLDER}", flush=True)
        mark.unlink(missing_ok=True)
        step()
        mark.write_text(wanted)


def _install_python():
    if not shutil.which("micromamba"):
        sys.exit("Windows' Python comes from conda-forge. Put micromamba on PATH, and try again.")
    shutil.rmtree(_PYTHON, ignore_errors=True)
    source = ["--platform", "win-64", "--override-channels", "-c", "conda-forge"]
    subprocess.run(["micromamba", "create", "-y", "-q", "-p", _PYTHON, *source, f"python={_VERSION}"], check=True)
    # micromamba puts pip where Linux would, and Windows cannot tell that folder from Lib.
    shutil.rmtree(_PYTHON / "lib", ignore_errors=True)


def _install_wheels():
    """Through uv, as pip would judge the pins' conditions by this machine's platform."""
    target = ["--python-platform", "windows", "--python-version", _VERSION, "--target", _PYTHON / "Lib/site-packages"]
    wheels = ["--only-binary", ":all:", "--link-mode", "copy", ROOT / "requirements-dev.txt"]
    subprocess.run([sys.executable, "-m", "uv", "pip", "sync", "-q", *target, *wheels], check=True)
