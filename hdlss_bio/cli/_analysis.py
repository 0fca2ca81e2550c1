"""The steps of the command ``discover``, each a public function with its defaults."""

import logging
import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np
import pandas as pd
from anndata import AnnData

from .. import tl
from .._checks import warn
from .._presentation.answer import LOGGER
from .._sample_sheet.outcome import read_outcome
from ._h5ad import write_anndata
from ._output import write_table
from ._reporter import Reporter
from ._room import make_room
from ._summary import agreement, column_warnings, summary

_MARKER_COLUMNS = ["group", "rank", "gene", "effect_size", "difference", "mean", "mean_rest", "sd"]


class Request(NamedTuple):
    """The options of the command that are not about reading or preparing."""

    n_clusters: int | None = None
    adjust: tuple[str, ...] = ()
    subject: str | None = None
    survival: tuple[str, ...] | None = None
    event: tuple[str, ...] = ()
    classes: str | None = None
    method: str = "auto"
    alpha: float = 0.05
    min_size: int | None = None
    seed: int = 0
    n_jobs: int | None = None

    @property
    def columns(self) -> dict[str, tuple[str, ...]]:
        """The sample-sheet columns that each flag names."""
        return {
            "--adjust": self.adjust,
            "--subject": () if self.subject is None else (self.subject,),
            "--survival": self.survival or (),
            "--classes": () if self.classes is None else (self.classes,),
        }

    def renamed(self, names: dict[str, str]) -> "Request":
        """Follow columns to their new names."""
        now = {
            flag: tuple(names.get(one, one) for one in old) for flag, old in self.columns.items()
        }
        return self._replace(
            adjust=now["--adjust"],
            subject=next(iter(now["--subject"]), None),
            survival=now["--survival"] or None,
            classes=next(iter(now["--classes"]), None),
        )


def analyse(adata: AnnData, folder: Path, request: Request, reporter: Reporter) -> bool:
    """Find the clusters, print the answer and write the files. Tell whether there is a report."""
    asked = request.renamed(make_room(adata, sum(request.columns.values(), ())))
    outcome: dict[str, Any] = {"survival": asked.survival, "event": list(asked.event) or None}
    if asked.survival:
        # Columns that cannot be read should stop the run before its work, not after.
        everyone = np.zeros(adata.n_obs, dtype=np.int64)
        read_outcome(adata, ("all",), everyone, outcome | {"subject": asked.subject})
    with _muted(LOGGER):
        tl.discover(
            adata,
            asked.n_clusters,
            covariates=asked.adjust or None,
            subject=asked.subject,
            alpha=asked.alpha,
            method=asked.method,
            min_size=asked.min_size,
            rng=asked.seed,
            n_jobs=asked.n_jobs,
        )
    # The later steps would say the same again.
    for caution in adata.uns["discover"].get("cautions", ()):
        warnings.filterwarnings("ignore", re.escape(caution))
    labels, seed, n_jobs = adata.obs["discover"], asked.seed, asked.n_jobs
    if (k := labels.nunique()) > 1:
        with _muted("hdlss_bio"):
            _attempt(
                "stability",
                lambda: tl.stability(adata, k, groupby="discover", rng=seed, n_jobs=n_jobs),
            )
            _attempt("markers", lambda: tl.markers(adata, "discover", n_jobs=n_jobs))
    _attempt(
        "associations",
        lambda: tl.associations(adata, "discover", **outcome, rng=seed, n_jobs=n_jobs),
    )
    page, drawing = folder / "report.html", {"rng": seed, "n_jobs": n_jobs}
    is_handed_over = reporter.start(adata, page, **drawing)
    if k > 1:
        with _muted("hdlss_bio"):
            path = folder / "signature.h5ad"
            _attempt("signature", lambda: tl.signature(adata, "discover", save=path))
    click.echo("\n" + summary(adata))
    if k == 1:
        click.echo("With one cluster there are no markers, and no signature.")
    if asked.classes is not None:
        click.echo("\n" + agreement(adata.obs[asked.classes], labels))
    for text in column_warnings(adata, asked.classes):
        click.echo(f"Warning: {text}", err=True)
    for name, table in _tables(adata):
        write_table(table, folder / name)
    # Writing the result closes a matrix on disk, so a report drawn here has to come first.
    has_report = not is_handed_over and _write_report(adata, page, drawing)
    write_anndata(adata, folder / "result.h5ad")
    if is_handed_over:
        has_report = reporter.succeeded() or _write_report(adata, page, drawing)
    return has_report


def _write_report(adata: AnnData, path: Path, options: dict[str, Any]) -> bool:
    from .. import report

    with _muted("hdlss_bio"):
        return _attempt("report", lambda: report.write(adata, path, force=True, **options))


@contextmanager
def _muted(name: str) -> Iterator[None]:
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        yield
    finally:
        logger.setLevel(level)


def _attempt(what: str, step: Callable[[], object]) -> bool:
    """Run a step whose failure must not cost the user the clusters."""
    try:
        step()
    except Exception as error:
        is_expected = isinstance(error, ValueError | OSError)
        if os.environ.get("HDLSS_BIO_DEBUG") and not is_expected:
            raise
        reason = str(error) if is_expected else f"{type(error).__name__}: {error}"
        warn(f"The {what} could not be made. {reason}")
        return False
    return True


def _tables(adata: AnnData) -> Iterator[tuple[str, pd.DataFrame]]:
    obs, samples = adata.obs, adata.obs_names.to_numpy()
    labels = {
        "cluster": obs["discover"],
        "confidence": obs.get("stability_confidence", np.nan),
        "outlier": obs["discover_outlier"],
    }
    levels = adata.obsm["discover"].add_prefix("clusters_")
    for name, table in (("labels.csv", pd.DataFrame(labels)), ("levels.csv", levels)):
        yield name, table.set_axis(pd.Index(samples, name="sample")).reset_index()
    if obs["discover"].nunique() == 1:
        yield "markers.csv", pd.DataFrame(columns=_MARKER_COLUMNS)
    for key in ("markers", "associations"):
        if key in adata.uns:
            yield f"{key}.csv", adata.uns[key]["table"]
