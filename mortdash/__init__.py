"""Lee-Carter mortality models and their cohort extensions. docs/python.md describes this interface."""

import lazy_loader

# The names are listed in __init__.pyi. Each is imported when first used, so that the command line starts at once.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
