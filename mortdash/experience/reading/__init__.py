"""Bytes become tables, tables become records, and records are joined into a `Dataset`."""
