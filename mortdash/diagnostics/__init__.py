"""How well a fit describes its data, and how fits compare."""
