"""Lists, ranges and counts as people write them."""

import re
from collections.abc import Iterable


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join items as "a, b and c", cutting a long list short."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """Group whole numbers into (first, last) runs."""
    found: list[tuple[int, int]] = []
    for number in sorted({int(number) for number in numbers}):
        if found and found[-1][1] == number - 1:
            found[-1] = (found[-1][0], number)
        else:
            found.append((number, number))
    return found


def span(first: int, last: int) -> str:
    """Write a range of ages or years."""
    return str(first) if first == last else f"{first}-{last}"


def spans(numbers: Iterable[int], most: int = 8) -> str:
    """Write ages or years as "1918, 1940-1945 and 2020"."""
    return listing((span(*run) for run in runs(numbers)), most)


def counted(count: int, noun: str) -> str:
    """Write "1 cell" or "1,200 cells"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def with_article(population: str) -> str:
    """Write a population's name as it stands in a sentence: "Denmark", but "the United Kingdom"."""
    return f"the {population}" if population.startswith(("United ", "Netherlands")) else population


def possessive(population: str) -> str:
    """Write "Denmark's", or "the United States'"."""
    return with_article(population) + ("'" if population.endswith("s") else "'s")


def parse_numbers(text: str) -> tuple[int, ...]:
    """Read ages or years written as "1918, 2020-2021", where the range may also be "2020-21" or "2020/21"."""
    numbers: set[int] = set()
    ranges = re.sub(r"\s*(?:[-‐‑‒–—−]|\bto\b)\s*", "-", text.replace("and", ","))
    for item in filter(None, re.split(r"[,;\s]+", ranges)):
        found = re.fullmatch(r"(\d{1,4})(?:([-/])(\d{1,4}))?", item)
        first, last = (int(found[1]), _end_of_range(found[1], found[3] or found[1])) if found else (1, 0)
        # "1918/1940" could be two years or a range.
        if last < first or (found and found[2] == "/" and last != first + 1):
            raise ValueError(f"{item[:20]!r} is not a number or a range. Write, say, 1918, 2020-2021.")
        numbers.update(range(first, last + 1))
    return tuple(sorted(numbers))


def _end_of_range(first: str, last: str) -> int:
    """Give the end of a range its century, where a year's is left off, as in "2020-21" and "1999-00"."""
    if (len(first), len(last)) != (4, 2):
        return int(last)
    same_century = int(first[:2] + last)
    # "2020-19" is a slip, and no range of 99 years.
    return same_century + 100 if same_century + 50 < int(first) else same_century
