"""The object that a preparation of several steps works on, so that a failure changes nothing."""

import logging
import warnings
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from anndata import AnnData

from .._checks import counted, listing
from .._core.base.limits import check_dense_limit
from .._core.base.types import Floats
from .._core.preparation.recipe import COUNTS, READY, Recipe
from .._core.preparation.recognition import find_code, is_raw_again
from .._core.preparation.survey import Survey, survey
from .._inputs.cautions import about_orientation
from .._inputs.matrix import pick_matrix
from .._inputs.preparation import KEY, drop_pending_shift, recipe_of, record_of
from .._inputs.set_aside import (
    annotation_in,
    as_words,
    confirmed,
    doubt_about_the_rest,
    set_aside,
    sure_strays,
)
from .._inputs.strays import GENES, listed_in
from .._messages import DataWarning, InputError, function, joined, option, phrase, slot, warn
from ._step import Step, in_memory

logger = logging.getLogger("hdlss_bio")

# A second matrix of up to this many values (800 MB) is taken to fit in memory.
MAX_SECOND_COPY = 100_000_000


class Draft:
    """A stand-in for ``adata`` that shares its matrices. Steps replace those, and never write."""

    def __init__(self, adata: AnnData, name: str, layer: str | None, copy: bool) -> None:
        matrix = Step(adata, name, layer, copy).matrix
        if KEY in adata.uns and record_of(adata) is None:
            raise InputError(
                slot("uns", KEY)
                + " holds something that hdlss-bio did not write, and "
                + function(f"pp.{name}")
                + " keeps its recipe there.",
                "Move that entry to another key first.",
            )
        self.seen: Survey = survey(matrix)
        self._original = adata
        self._name = name
        self._layer = layer
        self._copy = copy
        self.rewrites = False
        self._notes: list[str] = []
        self.adata = stand_in(adata)
        if layer is not None:
            self.load()
            self.adata.X = self.adata.layers[layer]
            drop_pending_shift(self.adata)
            for about_the_old_matrix in ("log1p", KEY):
                self.adata.uns.pop(about_the_old_matrix, None)

    def set_strays_aside(
        self, annotation: object, keep: object, listed: Collection[str] = ()
    ) -> None:
        """Take out the samples and genes that are not data, and warn of the doubtful ones.

        ``listed`` are the samples of a sheet other than ``obs``.
        """
        adata = self.adata
        listed = {*listed, *listed_in(adata.obs)}
        kept = (*as_words(keep), *confirmed(adata))
        sure = annotation_in(adata, as_words(annotation))
        # Prepared values were checked before; and of a transposed matrix, that is the thing to say.
        if record_of(adata) is None and not about_orientation(adata):
            sure = sure_strays(adata, kept, sure, listed)
            if sum(stray.axis == GENES for stray in sure) == adata.n_vars:
                # In a table of spike-ins alone, the spike-ins are the data.
                sure = [s for s in sure if s.axis != GENES or s.kind == "annotation"]
            matrix = pick_matrix(adata)
            if doubt := doubt_about_the_rest(adata, matrix, self.seen.totals, sure, kept, listed):
                self._warn_and_note(doubt)
        if sure:
            self.load()
            self.adata = set_aside(self.adata, pick_matrix(self.adata), sure, self._notes.append)
            self.seen = survey(pick_matrix(self.adata))
        if len(empty := self.adata.obs_names[self.seen.missing_share == 1]):
            cause = f"These samples have no values: {listing(empty)}."
            raise InputError(cause, "Take them out.", *about_orientation(adata))

    def _warn_and_note(self, doubt: DataWarning) -> None:
        """Warn, and keep the cause for the report, unless the reader has done both."""
        record = self.adata.uns.get("read")
        if not (isinstance(record, Mapping) and str(doubt) in as_words(record.get("notes"))):
            warn(doubt)
            self._notes.append(doubt.cause)

    def blank_code(self) -> float:
        """Make a number that stands for a missing value missing. Return it, or else -inf."""
        if (code := find_code(self.seen)) is None:
            return -np.inf
        self.load()
        self.keep_raw()
        step = self.step("prepare")
        values = step.dense()
        coded = values == code
        values[coded] = np.nan
        step.with_values(values)
        self.seen = survey(pick_matrix(self.adata))
        self._notes.append(
            f"Took {counted(int(coded.sum()), 'value')} of {code:.10g} as missing, being far below "
            "all others; to raise them to a floor instead, give " + option("clip") + "."
        )
        return code

    @property
    def measure(self) -> str:
        """The scale that the file named for ``X``, if any."""
        record = self.adata.uns.get("read") if self._layer is None else None
        return str(record.get("scale", "")) if isinstance(record, Mapping) else ""

    def earlier(self, scale: str) -> Recipe | None:
        """Return the recipe that made these values, if they were prepared before."""
        record = record_of(self.adata)
        if record is None:
            return None
        recipe = recipe_of(record)
        if is_raw_again(recipe, self.seen):
            return None
        if scale in ("auto", "logged", recipe.scale) or {scale, recipe.scale} <= set(COUNTS):
            return recipe
        if recipe.scale in READY and "level" not in record:
            return None
        raise InputError(
            f"The values were prepared already, as {recipe.scale}.",
            f"To take them as {scale}, "
            + phrase(
                "read the file again, or start from the raw values with " + option("layer", "raw"),
                command="start from the raw values with " + option("layer", "raw"),
                r="start from the raw values, by giving their assay as layer",
            )
            + ".",
        )

    def load(self) -> None:
        """Bring the matrix into memory."""
        adata = self.adata
        source = adata.X if self._layer is None else adata.layers[self._layer]
        if not in_memory(source):
            check_dense_limit(adata.n_obs, adata.n_vars, "Preparing the values")
            logger.info("Loading the whole matrix, because preparing it needs that.")
            self.adata = adata.to_memory()

    def keep_raw(self) -> None:
        """Keep ``X`` in a layer, unless it came from one or is too large."""
        adata = self.adata
        was_kept = self.rewrites
        self.rewrites = True
        if self._layer is not None or was_kept:
            return
        if adata.X.size > MAX_SECOND_COPY:
            logger.info("The raw values are too many to keep in a layer beside the prepared ones.")
            return
        name = "raw"
        while name in adata.layers and adata.layers[name] is not adata.X:
            name += "_input"
        adata.layers[name] = adata.X

    def note_quality(self, recipe: Recipe) -> None:
        """Add to the sample sheet what preparation removes, to check the clusters against."""
        self._record_notes()
        seen, obs = self.seen, self.adata.obs
        columns = {"raw total": seen.totals}
        if recipe.scale == "logged-counts":
            sums = pick_matrix(self.adata).map(lambda block: _totals(recipe.unlogged(block)))
            columns = {"raw total": sum(sums, 0 * seen.totals)}
        elif recipe.scale in (*READY, "logged-tpm"):
            columns = {"raw level": seen.means}
        columns["share missing"] = seen.missing_share + recipe.zeros_are_gaps * seen.zero_share
        for name, values in columns.items():
            if name not in obs:
                obs[name] = values

    def _record_notes(self) -> None:
        """Record what was set aside, after the row that says what the values are taken for."""
        if self._notes:
            self.step("set_aside").record(self.adata, {}, joined(" ", self._notes))
            self._notes.clear()

    def step(self, name: str) -> Step:
        """Begin a step on the stand-in."""
        return Step(self.adata, name, None, copy=False)

    def finish(self, record: Mapping[str, Any]) -> AnnData | None:
        """Store the record, and return the copy or make the stand-in the user's object."""
        self._record_notes()
        self.adata.uns[KEY] = record
        if self._copy:
            return self.step(self._name).with_genes(slice(None))
        take_over(self._original, self.adata)
        return None


def _totals(block: Floats) -> Floats:
    return np.asarray(block.sum(axis=1, where=block > 0))


def take_over(original: AnnData, adata: AnnData) -> None:
    """Give the user's object the content of its stand-in."""
    if original.isbacked and not in_memory(adata.X):
        original.obs, original.var, original.uns = adata.obs, adata.var, adata.uns
    else:
        original._init_as_actual(adata)


def stand_in(adata: AnnData) -> AnnData:
    """Return an object with the same matrices, and annotation of its own."""
    if adata.is_view:
        return adata.to_memory(copy=True) if adata.isbacked else adata.copy()
    slots = {
        slot: {name: value for name, value in getattr(adata, slot).items() if name is not None}
        for slot in ("uns", "obsm", "varm", "obsp", "varp", "layers")
    }
    raw = adata.raw and {"X": adata.raw.X, "var": adata.raw.var, "varm": dict(adata.raw.varm)}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* names are not unique")
        return AnnData(adata.X, obs=adata.obs.copy(), var=adata.var.copy(), raw=raw, **slots)
