"""Makes sure that the tests have a Chromium, a Redis server and a spreadsheet program: `python -m tests.install`."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.browser.driver import installed_chromium

_PROGRAMS = {"redis-server": "redis-server", "ssconvert": "gnumeric"}


def apt_install(packages):
    quiet = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    subprocess.run(["apt-get", "update", "-qq"], check=True)
    subprocess.run(["apt-get", "install", "-y", "-qq", "--no-install-recommends", *packages], check=True, env=quiet)


def main():
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    release = Path("/etc/os-release")
    system = release.read_text().splitlines() if is_root and release.exists() else []
    # Ubuntu's own Chromium is a snap, which Playwright cannot drive.
    needs_chromium = "ID=debian" in system and not installed_chromium()
    packages = ["chromium", "chromium-headless-shell", "fonts-liberation"] if needs_chromium else []
    if {"ID=debian", "ID=ubuntu"} & set(system):
        packages += [name for program, name in _PROGRAMS.items() if not shutil.which(program)]
    if packages:
        apt_install(packages)
    if not installed_chromium():
        libraries = ["--with-deps"] if is_root else []
        subprocess.run([sys.executable, "-m", "playwright", "install", *libraries, "chromium"], check=True)


if __name__ == "__main__":
    main()
