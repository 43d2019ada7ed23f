"""`python -m tests.windows [pytest's arguments]`: the tests that need no browser, then the journey in Chromium.

Arguments choose among the former, and leave the journey out. `--journey` runs that alone.
"""

import subprocess
import sys

from tests import install
from tests.shared import ROOT
from tests.windows import wine


def suite(arguments):
    cache = f"cache_dir={wine.windows_path(wine.FOLDER / 'pytest')}"
    return wine.run("-u", "-m", "pytest", "--ignore=tests/browser", "--no-fold-skipped", "-o", cache, *arguments)


def journey(arguments):
    install.main()
    return subprocess.call([sys.executable, "-m", "pytest", "tests/windows/journey.py", *arguments], cwd=ROOT)


def main(arguments):
    parts = [journey] if "--journey" in arguments else [suite] if arguments else [suite, journey]
    arguments = [argument for argument in arguments if argument != "--journey"]
    with wine.alone():
        wine.install()
        with wine.session():
            failed = [part.__name__ for part in parts if part(arguments)]
    sys.exit(f"On Windows' Python, the {' and the '.join(failed)} failed." if failed else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
