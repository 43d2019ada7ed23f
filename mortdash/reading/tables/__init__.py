"""Sheets become tables, and tables become records. A new layout goes here."""
