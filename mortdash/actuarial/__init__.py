"""Life tables and annuities, from plain arrays of death rates."""
