"""Records become a `Dataset` of deaths and exposures. A new quantity goes here."""
