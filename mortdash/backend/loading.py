"""What is done with dropped files: which data sets they make, and which becomes the data or the scheme.

Only member records, or files dropped on the Scheme tab, become the scheme unasked. Files are joined to those of an
earlier drop unasked only while neither gives a data set.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from mortdash.backend.parting import Corrections, Part, could_be_one, parted
from mortdash.backend.pending_files import HeldPart, PendingFiles, unpacked
from mortdash.backend.results import Backend, NotForgotten
from mortdash.backend.workspace import Workspace
from mortdash.diagnostics.trend_support import trend_support
from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.liabilities import simulated
from mortdash.reading.files.sheet import File
from mortdash.reading.pensions import is_pension_list
from mortdash.storage.attachments import PENSIONS
from mortdash.storage.names import Naming
from mortdash.wording import listing


@dataclass(frozen=True)
class Outcome:
    """What came of one part's files: a `dataset` under its name, or else the error in the part's survey."""

    part: Part
    dataset: Dataset | None = None
    replaces_a_reading: bool = False


@dataclass(frozen=True)
class ListOutcome:
    """What came of files that list pensions: the hash of their totals, or else an error."""

    files: tuple[File, ...]
    stored: str | None = None
    error: InputError | None = None


@dataclass(frozen=True)
class Loaded:
    """The outcome of a drop or a correction, and the page as it then is."""

    workspace: Workspace
    pending: PendingFiles
    outcomes: tuple[Outcome, ...] = ()
    pension_list: ListOutcome | None = None
    warnings: tuple[str, ...] = ()

    @property
    def may_be_joined(self) -> tuple[str, ...]:
        """The names of files that were kept apart, but that the user may know to be one population's."""
        parts = [outcome.part for outcome in self.outcomes]
        are_loaded = len(parts) > 1 and all(outcome.dataset for outcome in self.outcomes)
        if not (self.pending.earlier or (are_loaded and could_be_one(parts))):
            return ()
        return tuple(name for held in filter(None, (self.pending.earlier, *self.pending.parts)) for name in held.files)


def is_too_thin_for_a_trend(dataset: Dataset) -> bool:
    """Whether it has deaths that could set a level, but too few, or too few years, for a trend."""
    every = [dataset.whole(series) for series in dataset.series]
    return not any(cells.rates_only or trend_support(cells).is_enough for cells in every)


@dataclass(frozen=True)
class Loader:
    """Loads files for one user, whose page holds this `workspace` and these `pending` files."""

    backend: Backend
    workspace: Workspace
    pending: PendingFiles

    def drop(self, files: Sequence[File], for_scheme: bool = False) -> Loaded:
        """Read new files, in the order of their names: a browser sends the smallest first."""
        files = sorted(files, key=lambda file: file.name.casefold())
        lists = tuple(file for file in files if is_pension_list([file]))
        others = [file for file in files if file not in lists]
        loaded = self._drop_data(others, for_scheme) if others else Loaded(self.workspace, PendingFiles())
        if not lists:
            return loaded
        try:
            stored = self.backend.store.attach(PENSIONS, *lists)
        except InputError as error:
            return replace(loaded, pension_list=ListOutcome(lists, error=error))
        workspace = loaded.workspace.changed(pensions=stored)
        return replace(loaded, workspace=workspace, pension_list=ListOutcome(lists, stored))

    def correct(self, corrections: Corrections) -> Loaded:
        """Read the last files again. Each new reading replaces the one that it corrects."""
        parts = [
            Part.read(files, {table: given for table, given in corrections.items() if table in held.tables})
            for held, files in zip(self.pending.parts, unpacked(self.pending.parts), strict=True)
        ]
        return self._keep(parts, [[held] for held in self.pending.parts], self.pending)

    def join(self) -> Loaded:
        """Read the files that were kept apart as one data set, which replaces any that they made."""
        held = list(filter(None, (self.pending.earlier, *self.pending.parts)))
        files = [file for its_files in unpacked(held) for file in its_files]
        corrections = {table: given for part in held for table, given in part.corrections.items()}
        return self._keep([Part.read(files, corrections)], [held], PendingFiles(for_scheme=self.pending.for_scheme))

    def _drop_data(self, files: Sequence[File], for_scheme: bool) -> Loaded:
        as_one_scheme = Part.read(files) if for_scheme else None
        is_read = as_one_scheme and (as_one_scheme.survey.result or len(files) == 1)
        parts = [as_one_scheme] if as_one_scheme and is_read else parted(files)
        last = next((held for held in self.pending.parts if held.is_waiting or held.has_rates_alone), None)
        if not any(part.survey.tables for part in parts):
            # A file with no table in it cannot be corrected, and must not push out one that is waiting.
            pending = self.pending if last and last.is_waiting else PendingFiles()
            return Loaded(self.workspace, pending.model_copy(update={"earlier": None}), tuple(map(Outcome, parts)))
        earlier = None
        if last and len(parts) == 1 and (parts[0].is_waiting or parts[0].has_rates_alone):
            if last.is_waiting and parts[0].is_waiting:
                parts = [_completed(last, files)]
            elif not last.files.keys() & {file.name for file in files}:
                earlier = last
        loaded = self._keep(parts, [[] for _ in parts], PendingFiles(earlier=earlier, for_scheme=for_scheme))
        still_held = {file.name for part in parts for file in part.files}
        if (
            last
            and last.is_waiting
            and not earlier
            and (gone := [name for name in last.files if name not in still_held])
        ):
            warning = (
                f"{listing(gone)} had been waiting for another file, and is no longer held. Drop the two together."
            )
            return replace(loaded, warnings=(*loaded.warnings, warning))
        return loaded

    def _keep(self, parts: Sequence[Part], before: Sequence[Sequence[HeldPart]], pending: PendingFiles) -> Loaded:
        """Store each part's data set, in place of those that its files made `before`, and give new ones their roles."""
        workspace, outcomes, held, warnings = self.workspace, [], [], []
        for part, earlier_parts in zip(parts, before, strict=True):
            replaced = self._still_stored(earlier_parts)
            if not part.survey.result:
                outcomes.append(Outcome(part))
                held.append(HeldPart.of(part, replaced[-1].content_hash if replaced else None))
                continue
            dataset = self._add(part.survey.result, replaced[0] if replaced else None)
            for old in (old for old in replaced if old.content_hash != dataset.content_hash):
                workspace = workspace.corrected(old, dataset)
                try:
                    self.backend.delete(old.content_hash)
                except NotForgotten as error:
                    warnings.append(f"The earlier reading has been replaced. {error}")
            outcomes.append(Outcome(part, dataset, replaces_a_reading=bool(replaced)))
            held.append(HeldPart.of(part, dataset.content_hash))
        workspace = self._with_roles(workspace, outcomes, pending.for_scheme)
        pending = pending.model_copy(update={"parts": tuple(held)})
        return Loaded(workspace, pending, tuple(outcomes), warnings=tuple(warnings))

    def _still_stored(self, parts: Sequence[HeldPart]) -> list[Dataset]:
        datasets = []
        for content_hash in (part.stored for part in parts if part.stored):
            with suppress(InputError):
                datasets.append(self.backend.store.get(content_hash))
        return datasets

    def _add(self, dataset: Dataset, replaced: Dataset | None) -> Dataset:
        """Store a data set. It keeps the user's names for the reading that it replaces."""
        store = self.backend.store
        if not replaced or replaced.content_hash in store.built_in:
            return store.add(dataset)
        was_renamed = not replaced.name.startswith(Naming.suggested_by(replaced.name_as_read).name)
        keeps_its_name = was_renamed or replaced.name_as_read == dataset.name
        naming = Naming(replaced.name, replaced.population_names) if keeps_its_name else None
        return store.add(dataset, naming, replacing=replaced.content_hash)

    def _with_roles(self, workspace: Workspace, outcomes: Sequence[Outcome], for_scheme: bool) -> Workspace:
        """Put the longest new data set in view, and make any member records the scheme."""
        new = [(outcome.dataset, outcome) for outcome in outcomes if outcome.dataset and not outcome.replaces_a_reading]
        schemes = [dataset for dataset, outcome in new if outcome.part.survey.is_personal]
        totals = sorted((dataset for dataset, _ in new if dataset not in schemes), key=_years_in, reverse=True)
        if for_scheme and totals and not schemes:
            schemes.append(totals.pop())
        if totals:
            workspace = switched(self.backend, workspace, totals[0].content_hash)
        if schemes and schemes[0].content_hash != workspace.data:
            workspace = with_new_scheme(self.backend, workspace, schemes[0])
        return workspace


def switched(backend: Backend, workspace: Workspace, data: str) -> Workspace:
    """Put a stored data set in view. Any scheme stays, unless it is that data set."""
    store, scheme = backend.store, workspace.scheme
    stays = scheme and scheme != data and store.holds(scheme)
    return workspace.showing(store.get(data), store.get(scheme) if scheme and stays else None)


def after_deleting(backend: Backend, workspace: Workspace, gone: str) -> Workspace:
    """Remove every mention of a deleted upload. If it was in view, go back to the data that the page opens with."""
    if workspace.data == gone:
        workspace = switched(backend, workspace, next(iter(backend.store.built_in)))
    return workspace.without(gone)


def real_scheme_in(backend: Backend, workspace: Workspace) -> str:
    """Return the name of the user's own scheme or list of pensions, which a simulated scheme would displace."""
    if workspace.scheme and (scheme := backend.store.get(workspace.scheme)).name_as_read != simulated.NAME:
        return scheme.name
    held = workspace.settings.get("pensions")
    return backend.store.attachment(PENSIONS, held)[0] if held else ""


def with_new_scheme(backend: Backend, workspace: Workspace, scheme: Dataset) -> Workspace:
    """Make a data set the scheme. If it has pensions in force, they are valued in place of any list."""
    workspace = workspace.with_scheme(scheme, backend.store.get(workspace.data))
    return workspace.changed(pensions=None) if scheme.in_force else workspace


def _completed(waiting: HeldPart, files: Sequence[File]) -> Part:
    """Read new files with those that were waiting for them. One of the same name replaces the one that waited."""
    names = tuple(file.name for file in files)
    kept = [file for file in unpacked([waiting])[0] if file.name not in names]
    corrections = {table: given for table, given in waiting.corrections.items() if not table.startswith(names)}
    return Part.read([*kept, *files], corrections)


def _years_in(dataset: Dataset) -> int:
    return max(len(surface.years) for surface in dataset.surfaces.values())
