"""`python -m mortdash`."""

from mortdash.cli import main

main()
