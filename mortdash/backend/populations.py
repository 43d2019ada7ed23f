"""The populations of a comparison. Each is known by a key: its data set's hash, a colon, and its group."""

from mortdash.backend.settings import MAX_POPULATIONS, POOLED, ComparisonSettings, Selection
from mortdash.errors import InputError, SettingError
from mortdash.experience.series import group_of, sex_in
from mortdash.storage.names import is_among, unused
from mortdash.storage.uploads import DatasetStore


def key_of(data: str, series: str) -> str:
    """Return the key of the population that a series belongs to."""
    return f"{data}:{group_of(series)}"


def names_of(store: DatasetStore, selection: Selection, comparing: ComparisonSettings) -> dict[str, str]:
    """Name each population, the selection's first. Those that share a name are told apart by their data sets."""
    keys = dict.fromkeys([key_of(selection.data, selection.series), *comparing.others])
    short = {key: _short_name(store, key, comparing) for key in keys}
    names: dict[str, str] = {}
    for key, name in short.items():
        dataset = store.get(key.partition(":")[0])
        if name != dataset.name and is_among(name, [short[other] for other in keys if other != key]):
            name = f"{name} ({dataset.name})"
        names[key] = unused(name, names.values())
    count = 2 * len(names) if comparing.both_sexes else len(names)
    if count > MAX_POPULATIONS:
        problem = f"That is {count} populations, and the most is {MAX_POPULATIONS}. Choose fewer, or one sex."
        raise SettingError(problem, "others" if len(names) > MAX_POPULATIONS else "both_sexes")
    return names


def _short_name(store: DatasetStore, key: str, comparing: ComparisonSettings) -> str:
    data, _, group = key.partition(":")
    name = store.get(data).population_name(group)
    return comparing.renamed.get(name.lower(), name)


def selection_of(store: DatasetStore, like: Selection, key: str) -> Selection:
    """Select a population's lives of the same sex as `like`, on as much of the same window as it has."""
    if key == key_of(like.data, like.series):
        return like
    data, _, group = key.partition(":")
    dataset, sex = store.get(data), sex_in(like.series)
    series = next((name for name in dataset.series if (group_of(name), sex_in(name)) == (group, sex)), None)
    if series is None:
        raise InputError(f"It has no series for {sex} lives.")
    (youngest, oldest), (first, last) = dataset.surface(series).age_range, dataset.surface(series).year_range
    window = {"age_from": max(like.age_from, youngest), "age_to": min(like.age_to, oldest)}
    window |= {"year_from": max(like.year_from, first), "year_to": min(like.year_to, last)}
    return like.model_copy(update={"data": data, "series": series, "weights": None} | window)


def parents_of(store: DatasetStore, member: Selection, comparing: ComparisonSettings) -> dict[str, Selection]:
    """Return the populations that make up the parent, by name, on the member's window. None is its own parent.

    A pool is of those compared, or if there are none, of all in the member's data set.
    """
    if not comparing.parent:
        return {}
    keys = list(names_of(store, member, comparing)) if comparing.parent == POOLED else [comparing.parent]
    if comparing.parent == POOLED and len(keys) == 1:
        keys = list(dict.fromkeys(key_of(member.data, series) for series in store.get(member.data).series))
    if keys == [key_of(member.data, member.series)]:
        return {}
    names, selections = names_of(store, member, comparing.model_copy(update={"others": keys, "both_sexes": False})), {}
    for key in sorted(keys):
        try:
            selections[names[key]] = selection_of(store, member, key).model_copy(update={"weights": None})
        except InputError as error:
            if comparing.parent != POOLED:  # one that is left out of the comparison is left out of the pool
                raise InputError(f"The parent, {names[key]}, cannot be used. {error}") from None
    return selections
