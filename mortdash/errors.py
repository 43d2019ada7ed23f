"""The exceptions that users are meant to see."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file or a setting cannot be used. The message names the place, the cause and the remedy."""


class SettingError(InputError):
    """The fault lies in one `setting` of an analysis."""

    def __init__(self, message: str, setting: str = "") -> None:
        super().__init__(message)
        self.setting = setting


class WorkerError(RuntimeError):
    """A worker process or a cluster failed. Nothing is wrong with the input, so another try may work."""


@contextmanager
def blaming(setting: str) -> Iterator[None]:
    """Any bad input met within is the fault of this setting."""
    try:
        yield
    except SettingError:
        raise
    except InputError as error:
        raise SettingError(str(error), setting) from None


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a setting that is none of its choices."""
    if not isinstance(value, str) or value not in choices:
        listed = " or ".join(repr(choice) for choice in choices)
        raise InputError(f"{name} cannot be {value!r}. Use {listed}.")


def require_whole(name: str, value: object, lowest: int, highest: int) -> int:
    """Return a setting as an int, refusing fractions, text and values out of range."""
    try:
        whole = int(value)  # type: ignore[call-overload]
        if whole == value and not isinstance(value, bool) and lowest <= whole <= highest:
            return int(whole)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} cannot be {value}. Use a whole number from {lowest} to {highest}.")
