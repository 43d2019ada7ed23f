"""The results of several models or populations, of which some may have none."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from mortdash.errors import InputError

Item = TypeVar("Item")


@dataclass(frozen=True)
class Outcomes(Generic[Item]):
    """What each ticked model gave, and, by name, why any other gave nothing."""

    items: tuple[Item, ...]
    failures: dict[str, str]

    def required(self) -> tuple[Item, ...]:
        """Return the results, or raise with the first failure if there are none."""
        if not self.items:
            raise InputError(
                f"None of the ticked models has a result to show here. {next(iter(self.failures.values()), '')}"
            )
        return self.items

    @property
    def reasons(self) -> tuple[str, ...]:
        """A sentence on each model that is missing."""
        return tuple(why if why.startswith(name) else f"{name}: {why}" for name, why in self.failures.items())
