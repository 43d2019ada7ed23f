"""The walk: seeded draws of valid settings, each made into findings, a pack and a workbook, and checked."""
