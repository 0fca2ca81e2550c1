"""Names for clusters, carried through every stored result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import check_data, counted, listing
from .._inputs.groups import Groups, read_column, read_groups
from .._inputs.headings import storable
from .._messages import InputError, ResultWarning, function, option, warn
from .._presentation.categories import sample_categories
from .._results.record import spelled, split_tables
from .._results.store import writable
from .._results.stored import Stored, stored_results
from .._results.trees import cut_names
from .._signature.files import PARTS, Signature

_LABEL_COLUMNS = ("group", "reference", "group_a", "group_b", "cluster")
_Names = Mapping[str, str]


def rename_clusters(
    adata: AnnData, key: str, names: Mapping[Any, str] | Sequence[str], *, copy: bool = False
) -> AnnData | None:
    """Give clusters names, in their column and in every result that was made from it.

    The tree and its cuts, the gaps, markers, tests, survival curves and signature follow, and so
    do the plots and the report. The subcluster ``"1.0"`` becomes ``"Basal.0"``. Each cluster keeps
    its place and colour. Manual: :doc:`/assign`.

    Parameters
    ----------
    adata
        An object with labels in ``obs[key]``: those of a tool, or your own.
    key
        The column, such as ``"discover"`` or ``"split_1"``. The gene groups of :func:`ppclust` can
        be named too.
    names
        A dictionary from present to new names, for some or all clusters; or a list with a name for
        each, in the order of the column's categories. No two clusters may end with one name.
    copy
        Write to a copy of ``adata`` and return it.

    Returns
    -------
    None, or the copy. ``obs[key]`` and the names in ``uns`` and ``obsm[key]`` are replaced.

    See Also
    --------
    markers : The genes that suggest the names.
    cut_tree : Join clusters.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.mdp(adata, 2)
    >>> hb.tl.rename_clusters(adata, "mdp", {"0": "lymphoid", "1": "myeloid"})
    >>> adata.obs["mdp"].cat.categories.tolist()
    ['lymphoid', 'myeloid']
    """
    check_data(adata)
    if adata.isbacked and (copy or adata.is_view):
        raise InputError("A backed AnnData cannot be copied.", "Load it first with .to_memory().")
    # The work is done on the annotations alone, so that a failure changes nothing.
    draft = _Draft(adata)
    if isinstance(key, str) and key not in adata.obs and draft.tool(key) == "ppclust":
        draft.rename_genes(key, names)
    else:
        draft.rename(key, _mapping(draft.present(key), names, key))
    draft.rename_records()
    adata = writable(adata, copy)
    for slot in ("obs", "var", "obsm", "uns"):
        for name, value in draft.changed[slot].items():
            getattr(adata, slot)[name] = value
    return adata if copy else None


def _mapping(present: Sequence[str], names: Any, key: str) -> dict[str, str]:
    """Return a new name for every present one."""
    if isinstance(names, Mapping | pd.Series):
        pairs = [(spelled(old), new) for old, new in names.items()]
    elif isinstance(names, set) or np.ndim(names) != 1 or len(names) != len(present):
        raise InputError(
            f"{key!r} has {counted(len(present), 'cluster')} ({listing(present)}).",
            "Give a name for each, or name some, as in " + option("names", {"0": "Basal"}),
        )
    else:
        pairs = list(zip(present, names, strict=True))
    if unknown := [old for old, _ in pairs if old not in present]:
        raise InputError(
            f"{key!r} has no cluster {listing(unknown)}. It has {listing(present, 20)}."
        )
    if len(dict(pairs)) < len(pairs):
        raise InputError("names has two entries for one cluster.", "Give each cluster one name.")
    if bad := [new for _, new in pairs if not isinstance(new, str) or not new.strip()]:
        raise InputError(f"A name must be text and not blank, unlike {listing(bad)}.")
    mapping = {old: old for old in present} | {old: str(new) for old, new in pairs}
    final = pd.Index(mapping.values())
    if not final.is_unique:
        raise InputError(
            f"Two clusters would be called {listing(final[final.duplicated()].unique())}.",
            "Give each its own name.",
            "To join clusters, use " + function("tl.cut_tree") + " or a column of your own.",
        )
    return mapping


class _Draft:
    """The columns and entries that a renaming replaces. The object itself is only read."""

    def __init__(self, adata: AnnData) -> None:
        self.adata = adata
        self.results = stored_results(adata)
        self.names: dict[str, _Names] = {}
        self.changed: dict[str, dict[str, Any]] = {"obs": {}, "var": {}, "obsm": {}, "uns": {}}

    def tool(self, key: str) -> str | None:
        """Return the tool that made a result."""
        return self.results[key]["params"]["tool"] if key in self.results else None

    def present(self, key: str) -> tuple[str, ...]:
        """Return a column's labels in their order, if its own result still knows them."""
        names = sample_categories(self.adata, key, "key").names
        own: Mapping[str, Any] = self.results.get(key, {})
        if (known := _names_in(own)) and not set(names) <= known:
            raise InputError(
                f"The labels in {key!r} were renamed by hand, and its result still has "
                f"{listing(sorted(known))}.",
                f"Put those back, or run {self.tool(key)} again; then use "
                + function("tl.rename_clusters"),
            )
        if key in self.results and isinstance(self.adata.obs[key].dtype, pd.CategoricalDtype):
            # A subtype that no new sample was given can be named all the same.
            every = map(spelled, self.adata.obs[key].cat.categories)
            return tuple(name for name in every if name in known or name in names)
        return names

    def rename(self, key: str, names: _Names) -> None:
        """Rename a column, and follow it into all that was made from it."""
        adata = self.adata
        if f"obs/{key}" in self.names:
            return
        groups = read_groups(adata, key, "key")
        self.names[f"obs/{key}"] = names
        if key in adata.obs:
            self.changed["obs"][key] = _column(adata, key, names)
        else:
            self._rename_split(key, names)
        if key in self.results:
            self.changed["uns"][key] = _entry(self.results[key], names)
            self._rename_level(key, groups, names)
            self._rename_nearest(key, names)
        for name, entry in self.results.items():
            params = entry["params"]
            if name != key and params["tool"] == "cut_tree" and params["key"] == key:
                self._rename_cut(name, key)
            elif name != key and params.get("groupby") == key:
                self._follow(entry, key, names)

    def _follow(self, entry: Stored, key: str, names: _Names) -> None:
        name, tool = entry.key, entry.tool
        if entry.change(key) in ("groups", "names"):
            warn(
                ResultWarning(
                    f"{name!r} was made from earlier labels in {key!r}, and keeps their names."
                )
            )
            return
        self.changed["uns"][name] = _entry(entry, names)
        if tool == "sigpal" and name in self.adata.obs:
            self.rename(name, names)
        if tool == "subcluster":
            parts = _part_names(entry, names)
            self.changed["uns"][name] = _entry(entry, parts)
            if name in self.adata.obs:
                self.rename(name, parts)
        if tool == "signature":
            for other, made in self.results.items():
                is_its = made.get("signature_digest") == Signature(entry).digest
                if is_its and other in self.adata.obs and _names_in(made) == _names_in(entry):
                    self.rename(other, names)

    def rename_records(self) -> None:
        """Put the new names in the record of each result that took them."""
        for key, entry in self.changed["uns"].items():
            record = self.results[key].record
            labels = [
                replace(one, texts=_renamed(one.texts, self.names.get(one.place, {})))
                if one.role in ("made", "given")
                else one
                for one in record.labels
            ]
            entry["provenance"] = replace(record, labels=labels).stored()

    def _rename_split(self, split: str, names: _Names) -> None:
        (key,) = split_tables(self.adata, split)
        table, labels = f"{key}_splits", _column(self.adata, split, names)
        self.changed["obsm"][table] = pd.DataFrame(self.adata.obsm[table]).assign(**{split: labels})
        self.changed["uns"][key] = dict(self.results[key])
        self.names[f"obsm/{table}/{split}"] = names

    def _rename_level(self, key: str, groups: Groups, names: _Names) -> None:
        """Name the level of the ladder that was chosen. The others keep their numbers."""
        levels, level = self.adata.obsm.get(key), str(len(names))
        if not isinstance(levels, pd.DataFrame) or level not in levels:
            return
        if levels[level].astype(str).tolist() == [groups.names[code] for code in groups.codes]:
            self.changed["obsm"][key] = levels.assign(**{level: self.changed["obs"][key]})

    def _rename_nearest(self, key: str, names: _Names) -> None:
        """Carry the names of assigned labels to the nearest groups and their probabilities."""
        result = self.results[key]
        if result.tool != "assign":
            return
        if f"obs/{key}_nearest" in result["fields"] and f"{key}_nearest" in self.adata.obs:
            self.rename(f"{key}_nearest", names)
        if f"obsm/{key}" in result["fields"] and key in self.adata.obsm:
            columns = storable(list(self.changed["uns"][key]["table"]["group"]))
            self.changed["obsm"][key] = pd.DataFrame(self.adata.obsm[key]).set_axis(columns, axis=1)

    def _rename_cut(self, cut: str, key: str) -> None:
        """Rename the clusters of a cut that have no name of the user's own."""
        if cut not in self.adata.obs:
            return
        labels, fine = self.adata.obs[cut].astype(str), self.adata.obs[key]
        if len(set(zip(fine, labels, strict=True))) != fine.nunique():
            return
        before = cut_names(fine, labels)
        after = cut_names(pd.Series(self.changed["obs"][key]), labels)
        names = {
            old: after.get(old, old) if old.isdigit() or before.get(old) == old else old
            for old in labels.unique()
        }
        if len(set(names.values())) == len(names):
            self.rename(cut, names)

    def rename_genes(self, key: str, asked: Any) -> None:
        """Rename the groups of ppclust."""
        entry = self.results[key]
        names = _mapping([str(name) for name in entry["groups"]["group"]], asked, key)
        if any((old == "0") != (new == "0") for old, new in names.items()):
            raise InputError(
                "In ppclust, '0' stands for the genes in no group.", "Leave it as it is."
            )
        self.changed["var"][key] = pd.Categorical(self.adata.var[key]).rename_categories(names)
        self.changed["uns"][key] = _entry(entry, names)


def _column(adata: AnnData, key: str, names: _Names) -> "pd.Categorical[str]":
    """Return the renamed labels, with categories in the order that gave them their colours."""
    shown, column = sample_categories(adata, key, "key"), read_column(adata, key)
    is_categorical = isinstance(column.dtype, pd.CategoricalDtype)
    order = list(map(spelled, column.cat.categories)) if is_categorical else list(shown.names)
    # An unused category gives way to a cluster that takes its name.
    order = [old for old in order if old in names or old not in names.values()]
    codes = np.array([*map(order.index, shown.names), -1])[shown.codes]
    categories = pd.Index([names.get(old, old) for old in order])
    return pd.Categorical.from_codes(codes, categories, is_categorical and column.cat.ordered)


def _part_names(result: Stored, names: _Names) -> dict[str, str]:
    """Carry new names of clusters down to their parts, except those that the user has named."""
    old, new = list(result["tree"]["cluster"]), list[str]()
    for label, parent in zip(old, result["tree"]["parent"], strict=True):
        stem, _, number = label.rpartition(".")
        if parent < 0:
            new.append(names.get(label, label))
        else:
            is_numbered = stem == old[parent] and number.isdigit()
            new.append(f"{new[parent]}.{number}" if is_numbered else label)
    if len(set(new)) < len(set(old)):
        twice = sorted({label for label in new if new.count(label) > 1})
        cause = f"Two groups of {result.key!r} would be called {listing(twice)}."
        raise InputError(cause, "Choose another name.")
    return dict(zip(old, new, strict=True))


def _names_in(entry: Mapping[str, Any]) -> set[str]:
    tables = [table for table in entry.values() if isinstance(table, pd.DataFrame)]
    columns = [table[name] for table in tables for name in _LABEL_COLUMNS if name in table]
    return {str(name) for column in columns for name in column} - {""}


def _renamed(labels: Any, names: _Names) -> Any:
    return np.array([names.get(str(label), label) for label in labels], dtype=object)


def _entry(entry: Mapping[str, Any], names: _Names) -> dict[str, Any]:
    """Return a result with the new names in each of its tables."""
    new = dict(entry)
    for field, value in entry.items():
        if isinstance(value, pd.DataFrame) and field != "ids":
            new[field] = value.assign(
                **{c: _renamed(value[c], names) for c in _LABEL_COLUMNS if c in value}
            )
        elif field == PARTS:
            new[field] = {name: _entry(part, names) for name, part in value.items()}
        elif field == "groups":
            new[field] = _renamed(value, names)
    return new
