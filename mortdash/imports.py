"""Libraries that are slow to import are loaded when first needed."""

import importlib
import threading
from typing import Any

# Two threads that import overlapping libraries at once can each be handed a half-made module.
_one_at_a_time = threading.RLock()


def late(module: str) -> Any:
    with _one_at_a_time:
        return importlib.import_module(module)


def load_what_plotly_looks_for() -> None:
    """Load the libraries that plotly's encoder takes straight from `sys.modules`. Call it before any thread starts.

    The encoder does not wait for an import to finish, so a first use in one thread would break every other's.
    """
    for module in ("numpy", "pandas", "PIL.Image"):
        late(module)
