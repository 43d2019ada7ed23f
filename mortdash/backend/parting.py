"""Which of the files in one drop belong together, so that no population is read under another's name."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from mortdash.experience.dataset import Dataset
from mortdash.experience.series import sex_in
from mortdash.reading.files.sheet import File
from mortdash.reading.pipeline import Survey
from mortdash.reading.questions import Incomplete, Question
from mortdash.reading.reader import survey
from mortdash.reading.words.vocabulary import leftover

# What the user typed on the page, by table and then by setting.
Corrections = Mapping[str, Mapping[str, str]]


@dataclass(frozen=True)
class Part:
    """Files that are read as one data set, and what came of them."""

    files: tuple[File, ...]
    corrections: Corrections
    survey: Survey[Dataset]

    @classmethod
    def read(cls, files: Sequence[File], corrections: Corrections | None = None) -> "Part":
        """Try to read these files as one data set."""
        return cls(tuple(files), corrections or {}, survey(files, corrections or {}))

    @property
    def is_waiting(self) -> bool:
        """Whether it gives nothing yet, and another file would help."""
        error = self.survey.error
        is_unnamed = isinstance(error, Question) and error.setting in ("role", "decimal")
        is_half = isinstance(error, Incomplete) or (is_unnamed and len(self.survey.tables) == 1)
        return is_half and not self.survey.is_personal

    @property
    def has_rates_alone(self) -> bool:
        """Whether it gives death rates, but no deaths or exposures."""
        dataset = self.survey.result
        return dataset is not None and all(surface.rates_only for surface in dataset.surfaces.values())

    @property
    def is_whole(self) -> bool:
        """Whether it has both deaths and exposures, and so needs no other file."""
        return self.survey.result is not None and not self.has_rates_alone


def parted(files: Sequence[File]) -> list[Part]:
    """Read the files as one data set, unless some of them are whole data sets of their own.

    Extracts are one scheme, whatever must be asked about them.
    """
    together = Part.read(files)
    if len(files) == 1 or _holds_no_whole_file(together):
        return [together]
    alone = [Part.read([file]) for file in files]
    parts = [part for part in alone if part.is_whole and not part.survey.is_personal]
    extracts = [part.files[0] for part in alone if part.survey.is_personal]
    rest = [part.files[0] for part in alone if not (part.is_whole or part.survey.is_personal)]
    if len(files) in (len(extracts), len(rest)):
        return [together]
    if rest:
        remainder = Part.read(rest)
        if remainder.survey.result or (remainder.survey.tables and not extracts):
            parts.append(remainder)
        elif extracts:
            extracts += rest  # such as a list of deaths, which is looked up by identifier
        elif not together.survey.result:
            parts.append(remainder)
    if extracts:
        parts.append(Part.read(extracts))
    return [together] if len(parts) == 1 or (together.survey.result and _are_pieces(parts)) else parts


def _holds_no_whole_file(together: Part) -> bool:
    """Whether each file gave one quantity alone, as in the usual pair. They then need not be read one by one."""
    quantities: dict[str, set[str | None]] = {}
    for reading in together.survey.tables:
        for records in reading.melted.records if reading.melted else ():
            quantities.setdefault(reading.table.sheet.file, set()).add(records.role)
    is_plain = together.survey.result is not None and not together.survey.is_personal
    return is_plain and all(len(roles) == 1 and None not in roles for roles in quantities.values())


def _are_pieces(parts: Sequence[Part]) -> bool:
    """Whether they are one population's sexes, ages or years: their files are named alike, and they share no cell."""
    stems = (file.name.partition(".")[0] for part in parts for file in part.files)
    names = {" ".join(re.sub(r"\d+", " ", leftover(stem)).split()) for stem in stems}
    return len(names) == 1 and could_be_one(parts)


def could_be_one(parts: Sequence[Part]) -> bool:
    """Whether they are tables of totals that have no sex, age and year in common."""
    if any(part.survey.is_personal for part in parts):
        return False
    datasets = [part.survey.result for part in parts if part.survey.result]
    return not any(_share_a_cell(first, second) for first, second in combinations(datasets, 2))


def _share_a_cell(first: Dataset, second: Dataset) -> bool:
    def meet(one_range: tuple[int, int], other_range: tuple[int, int]) -> bool:
        return one_range[0] <= other_range[1] and other_range[0] <= one_range[1]

    return any(
        (sex_in(name) == sex_in(other_name) or "all" in (sex_in(name), sex_in(other_name)))
        and meet(cells.age_range, other.age_range)
        and meet(cells.year_range, other.year_range)
        for name, cells in first.surfaces.items()
        for other_name, other in second.surfaces.items()
    )
