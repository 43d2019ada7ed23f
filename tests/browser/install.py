"""Makes sure that the browser tests have a Chromium: `python -m tests.browser.install`."""

import os
import subprocess
import sys
from pathlib import Path

from tests.browser.driver import installed_chromium


def main():
    if installed_chromium():
        return
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    release = Path("/etc/os-release")
    if is_root and release.exists() and "ID=debian" in release.read_text().splitlines():
        quiet = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        subprocess.run(["apt-get", "update", "-qq"], check=True)
        packages = ["--no-install-recommends", "chromium", "fonts-liberation"]
        subprocess.run(["apt-get", "install", "-y", "-qq", *packages], check=True, env=quiet)
    else:
        libraries = ["--with-deps"] if is_root else []
        subprocess.run([sys.executable, "-m", "playwright", "install", *libraries, "chromium"], check=True)


if __name__ == "__main__":
    main()
