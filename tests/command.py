"""Running the command line: in this process, which saves loading the library again, or in one of its own."""

import io
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from unittest import mock

from mortdash.cli import main


def run(*arguments):
    """Return the exit code and the output, as `subprocess.run` would. An exception that escapes fails the test."""
    streams, code = [io.TextIOWrapper(io.BytesIO(), "utf-8") for _ in range(2)], 0
    line = ["mortdash", *map(str, arguments)]
    with mock.patch.object(sys, "argv", line), redirect_stdout(streams[0]), redirect_stderr(streams[1]):
        try:
            main()
        except SystemExit as leaving:
            code = leaving.code or 0
    for stream in streams:
        stream.seek(0)
    return subprocess.CompletedProcess(line, code, *(stream.read() for stream in streams))


def run_apart(*arguments, **options):
    """Run it in a new process, for a test that needs another folder or environment."""
    line = [sys.executable, "-m", "mortdash", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, encoding="utf-8", **options)
