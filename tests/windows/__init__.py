"""The tests on Windows' own Python and wheels, under Wine: `make windows`."""
