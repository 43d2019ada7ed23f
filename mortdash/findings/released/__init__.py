"""Findings that the page no longer shows. They are kept for released commands and earlier packs."""
