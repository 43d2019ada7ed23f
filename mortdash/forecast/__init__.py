"""Time series for the indices, and the projected rates, expectancies and annuities that follow."""
