"""Bytes become sheets of cells. A new container or export format goes here."""
