"""Libraries that are slow to import are loaded when first needed."""

import importlib
import threading
from typing import Any

# Two threads that import overlapping libraries at once can each be handed a half-made module.
_one_at_a_time = threading.RLock()


def late(module: str) -> Any:
    with _one_at_a_time:
        return importlib.import_module(module)
