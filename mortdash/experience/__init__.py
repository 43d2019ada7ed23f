"""Files become a `Dataset`; a choice of its ages, years and cell weights is an `Experience`."""
