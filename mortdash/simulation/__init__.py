"""Uncertainty: the bootstrap, sample paths, and the percentiles that follow from them."""
