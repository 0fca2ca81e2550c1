"""One file for each sample: find the files, name the samples, and put them side by side."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..._checks import counted, listing
from ..._core.base.limits import MAX_SAMPLES
from ..._inputs.headings import scale_named, series_of, without_folder_and_ending
from ..._messages import InputError, option
from .._records.read import stack_records
from .._request import Request, errors_name
from .._tables.orientation import check_size
from .._tables.table import Table
from . import nanostring
from .sample_files import Kind, kind_of, read_sample_file
from .star import choose_strand

# Deep enough for results/salmon/S1/quant.sf.
_DEPTH = 3
_MOST_ENTRIES = 200_000
_NO_TABLE = re.compile(
    r"(.*\.(ba[mi]|sam|cra[mi]|f(ast)?[aq]|bw|bigwig|bed|h5|json|ya?ml|log|summary|md5?|html|pdf|png|"
    r"zip|sh|py|r|parcel)(\.gz)?|.*(log(\.\w+)?\.out|sj\.out\.tab)|bs_abundance_\d+\.tsv|"
    r"(readme|manifest|annotations|md5sums?)(\.txt)?)",
    re.I,
)
_SIDE_FOLDERS = {"aux_info", "aux", "libParams", "logs", "__MACOSX"}


def read_folder(folder: Path, others: Sequence[Path], request: Request) -> Table:
    """Read the samples' files in a folder and below it. ``others`` are known to be none."""
    skip = {(path.name, path.resolve()) for path in others}
    names = {name for name, _ in skip}
    files = [f for f in _files(folder) if f.name not in names or (f.name, f.resolve()) not in skip]
    by_kind: dict[Kind | None, list[Path]] = defaultdict(list)
    for file in files:
        with errors_name(str(file.relative_to(folder))):
            by_kind[kind_of(file, request)].append(file)
    kind = _choose_kind([kind for kind in by_kind if kind], by_kind, folder, request)
    chosen = by_kind[kind]
    rest = [
        f
        for other, group in by_kind.items()
        if not other or other.is_plain or other.has_records
        for f in group
    ]
    _check_skipped(chosen, sorted(set(rest) - set(chosen)), folder, request)
    return _side_by_side(chosen, kind, request)


def read_files(files: Sequence[Path], request: Request) -> Table:
    """Read a list of files, one for each sample."""
    if folders := [file.name for file in files if file.is_dir()]:
        inside = [_only_file(file, request) if file.is_dir() else file for file in files]
        request.note(f"Read one file in each of {counted(len(folders), 'folder')}.")
        files = inside
    if twice := [f.name for f, n in Counter(file.resolve() for file in files).items() if n > 1]:
        raise InputError(f"These files are given twice: {listing(twice)}.", "Give each once.")
    labels, kinds = _labels(files), []
    for file, label in zip(files, labels, strict=True):
        with errors_name(label):
            kinds.append(kind_of(file, request))
    usual = next((kind for kind, _ in Counter(kinds).most_common() if kind), None)
    odd = [label for label, kind in zip(labels, kinds, strict=True) if kind != usual or not kind]
    if odd or usual is None:
        like = f"like the others, from {usual.name}" if usual else f"from {_PIPELINES}"
        raise InputError(
            f"These files do not hold one sample's values {like}: {listing(odd)}.",
            "Leave them out.",
            "A table of several samples is read alone, with its sample sheet as " + option("obs"),
        )
    return _side_by_side(files, usual, request)


def check_file_count(count: int, bound: str = "") -> None:
    """Refuse too many samples before any file is opened."""
    if count > MAX_SAMPLES:
        raise InputError(
            f"There are {bound or f'{count:,}'} files, and the limit is {MAX_SAMPLES:,} samples.",
            "If these are single cells, aggregate them first (pseudobulk).",
        )


_PIPELINES = (
    "HTSeq, STAR, featureCounts, salmon, kallisto, RSEM, the GDC, NanoString, MetaPhlAn or Kraken"
)


def _files(folder: Path) -> list[Path]:
    found, endings = [], Counter[str]()
    for n_entries, entry in enumerate(_entries(str(folder), _DEPTH)):
        if n_entries > _MOST_ENTRIES:
            raise InputError(
                f"The folder holds more than {_MOST_ENTRIES:,} files.",
                "Give the folder that has only the samples' files.",
            )
        if not _NO_TABLE.fullmatch(entry.name) and entry.is_file():
            found.append(entry.path)
            ending = entry.name.removeprefix(without_folder_and_ending(entry.name))
            endings[ending] += 1
            check_file_count(endings[ending], f"more than {MAX_SAMPLES:,}")
    return [Path(path) for path in sorted(found, key=_natural_order)]


def _entries(folder: str, depth: int) -> Iterator[os.DirEntry[str]]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.startswith((".", "~$")) or entry.name in _SIDE_FOLDERS:
                continue
            if entry.is_symlink() and not Path(entry).exists():
                if not _NO_TABLE.fullmatch(entry.name):
                    raise InputError(f"{entry.name} is a link to nothing.", "Mend or remove it.")
            elif not entry.is_dir():
                yield entry
            elif depth:
                yield from _entries(entry.path, depth - 1)


def _natural_order(path: str) -> list[object]:
    """Put S2 before S10."""
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"([0-9]+)", path))]


def _only_file(folder: Path, request: Request) -> Path:
    """Return the one sample's file in a folder such as salmon writes."""
    with errors_name(folder.name):
        by_kind: dict[Kind | None, list[Path]] = defaultdict(list)
        for file in _files(folder):
            by_kind[kind_of(file, request)].append(file)
        files = by_kind[_choose_kind([kind for kind in by_kind if kind], by_kind, folder, request)]
        if len(files) > 1:
            raise InputError(
                "Among several paths, a folder must hold one sample.", "Give the files."
            )
    return files[0]


def _choose_kind(
    kinds: list[Kind], files: dict[Kind | None, list[Path]], folder: Path, request: Request
) -> Kind:
    if not kinds:
        raise InputError(
            "This folder is not a complete zarr store, and has no file of one sample from "
            f"{_PIPELINES}.",
            "If it holds a table of all samples, give that file itself.",
        )
    # One file of mutations may lie among the samples' files of counts.
    most = max(len(files[kind]) for kind in kinds)
    kinds = [kind for kind in kinds if not kind.has_records or len(files[kind]) == most]
    kinds = [kind for kind in kinds if not kind.is_plain] or kinds
    if len({kind.name for kind in kinds}) > 1:
        examples = (f"{kind.name} ({files[kind][0].relative_to(folder)})" for kind in kinds)
        raise InputError(
            f"The folder has the output of several programs: {', '.join(examples)}.",
            "Give the folder or the files of one.",
        )
    # salmon and RSEM may write both genes and transcripts.
    return next((kind for kind in kinds if kind.has_genes != request.sums_transcripts), kinds[0])


def _check_skipped(chosen: list[Path], rest: list[Path], folder: Path, request: Request) -> None:
    """Make sure that no sample is lost because its job failed."""
    names = {file.name for file in chosen}
    endings = {name.removeprefix(without_folder_and_ending(name)) for name in names}
    alike = [f for f in rest if f.name.removeprefix(without_folder_and_ending(f.name)) in endings]
    series = set(map(series_of, names))
    broken = [f for f in alike if series_of(f.name) in series or not f.stat().st_size]
    if broken:
        raise InputError(
            "These files are named like the samples' files, but are empty or hold something "
            f"else: {listing(f.relative_to(folder) for f in broken)}.",
            "Mend or remove them.",
        )
    if rest:
        (request.warn if alike else request.note)(
            f"Skipped {counted(len(rest), 'other file')}: "
            f"{listing((f.relative_to(folder) for f in [*alike, *rest][: len(alike) or None]), 5)}."
        )
    homes = {file.parent for file in chosen}
    if len(homes) == len(chosen) > 1 and len(above := {home.parent for home in homes}) == 1:
        beside = (path for path in above.pop().iterdir() if path.is_dir() and path not in homes)
        if empty := sorted(
            p.name for p in beside if p.name[0] != "." and p.name not in _SIDE_FOLDERS
        ):
            request.warn(f"These folders hold no sample's file: {listing(empty)}.")


def _labels(files: Sequence[Path]) -> list[str]:
    """Name each file by as much of its path as tells it from the others."""
    parts = [Path(os.path.abspath(file)).parts for file in files]  # noqa: PTH100
    for depth in range(1, max(map(len, parts)) + 1):
        labels = ["/".join(path[-depth:]) for path in parts]
        if len(set(labels)) == len(labels):
            break
    return labels


def _sample_names(files: Sequence[Path]) -> list[str]:
    """Take the files' names without their endings, or else the folders' that tell them apart."""
    paths = [Path(os.path.abspath(file)) for file in files]  # noqa: PTH100
    parts = [[without_folder_and_ending(path.name), *reversed(path.parent.parts)] for path in paths]
    for names in zip(*parts, strict=False):
        if all(names) and len(set(names)) == len(names):
            return list(names)
    return _labels(files)


def _side_by_side(files: Sequence[Path], kind: Kind, request: Request) -> Table:
    if kind.has_records:
        return stack_records(files, _labels(files), _sample_names(files), request)
    labels, values = _labels(files), np.empty(0)
    # Each distinct set of genes, in the order that it first came, and the files that have it.
    sets: list[tuple[list[str], list[str]]] = []
    for k, (file, label) in enumerate(zip(files, labels, strict=True)):
        own = replace(request, notes=[], is_quiet=True)
        with errors_name(label):
            table = read_sample_file(file, kind, own)
        genes = table.row_labels[0].cells
        if not k:
            first = table
            check_size(len(genes), len(files), request, side="columns")
            values = np.empty((len(files), *table.values.shape))
        for order, members in sets:
            if (rows := _rows_in_order(genes, order)) is not None:
                members.append(label)
                break
        else:
            rows = slice(None)
            sets.append((genes, [label]))
        if len(sets) == 1:
            values[k] = table.values[rows]
        elif len(sets) > 20:
            break
    if len(sets) > 1:
        raise _different_genes(sets)
    names = _sample_names(files)
    chosen = choose_strand(values, first, names, request) if len(first.header) > 1 else 0
    measure = f" ({first.header[chosen]!r})" if first.header[chosen] else ""
    request.note(f"Read {counted(len(files), f'{kind.name} file')}, one for each sample{measure}.")
    if not kind.has_genes and not request.sums_transcripts:
        advice = "to sum them to genes, give a table as " + option("tx2gene")
        request.note("The rows are transcripts; " + advice + ".")
    table = replace(first, values=values[:, :, chosen].T, header=names, positions=[])
    table.scale = scale_named(first.header[chosen] or first.format.replace("HTSeq", "counts"))
    if kind.name == "NanoString":
        nanostring.finish(table, None, request)
    return table


def _rows_in_order(genes: list[str], order: list[str]) -> slice | list[int] | None:
    if genes == order:
        return slice(None)
    row_of = {gene: i for i, gene in enumerate(genes)}
    is_same = len(row_of) == len(genes) == len(order) and row_of.keys() == set(order)
    return [row_of[gene] for gene in order] if is_same else None


def _different_genes(sets: list[tuple[list[str], list[str]]]) -> ValueError:
    (usual, most), *others = sorted(sets, key=lambda pair: -len(pair[1]))
    genes, (name, *_) = others[0]
    parts = [
        f"{verb} {counted(len(only), 'row')} ({listing(only, 3)})"
        for verb, a, b in (("lacks", usual, genes), ("adds", genes, usual))
        if (only := sorted(set(a) - set(b)))
    ]
    return InputError(
        f"The genes of {listing((file for _, files in others for file in files), 20)} differ "
        f"from those of {listing(most, 2)}: {name!r} "
        f"{' and '.join(parts) or 'repeats other names'}.",
        "Count every sample with the same annotation, and check that no file is cut off.",
    )
