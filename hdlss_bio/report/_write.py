"""From an AnnData to the page, and the page to a file."""

import os
import uuid
from pathlib import Path

import jinja2
from anndata import AnnData

from .._checks import as_generator, as_jobs, counted
from .._core.base.types import Seed
from ..pl._text import short
from ._evidence import marker_evidence, stability_evidence
from ._figures import draw_figures
from ._findings import load_findings
from ._provenance import provenance
from ._sheet import sheet_evidence


def write(
    adata: AnnData,
    path: str | os.PathLike[str],
    *,
    key: str = "discover",
    title: str | None = None,
    force: bool = False,
    rng: Seed = 0,
    n_jobs: int | None = None,
) -> Path:
    """Write the result of :func:`hdlss_bio.tl.discover` as one HTML file that opens offline.

    The page gives the answer in plain words, then the tree, PCA, stability, outliers, marker genes,
    each ``obs`` column's association with the clusters, the preprocessing and the methods. Results
    of ``stability``, ``markers`` and ``associations`` for these clusters are used if ``adata`` has
    them, and are otherwise computed. Survival is shown if ``associations`` was given it. ``adata``
    is not changed.

    Parameters
    ----------
    adata
        An object with a result of ``discover``, and the matrix that it came from.
    path
        The file to write. It appears whole or not at all. Missing folders are made.
    key
        Where that result, or a cut of its tree, is stored.
    title
        The name of the study, shown above the answer.
    force
        Replace the file if it exists.
    rng
        A seed or a :class:`numpy.random.Generator`, for resampling and the permutation tests.
    n_jobs
        The number of threads for those; by default, every core.

    Returns
    -------
    The path of the file.

    Examples
    --------
    >>> import tempfile
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()[:, :300].copy()
    >>> hb.tl.discover(adata, 2)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     hb.report.write(adata, f"{folder}/report.html").name
    'report.html'
    """
    target = Path(path).expanduser()
    _check_target(target, force)
    generator, n_jobs = as_generator(rng), as_jobs(n_jobs)
    found = load_findings(adata, key)
    sheet = sheet_evidence(found, generator, n_jobs)
    stability = stability_evidence(found, generator, n_jobs)
    page = _template().render(
        title="Subtype report" if title is None else str(title),
        found=found,
        sheet=sheet,
        stability=stability,
        markers=marker_evidence(found, n_jobs),
        figures=draw_figures(found, stability, sheet),
        **provenance(found),
    )
    _write_whole(target, page.encode(errors="replace"), force)
    return target


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hdlss_bio.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"counted": counted, "short": short, "percent": _percent}
    return environment.get_template("page.html")


def _percent(share: float) -> str:
    """Round down, so that a confidence below 80% never reads as 80%."""
    return f"{int(100 * share + 1e-6)}%"


def _check_target(target: Path, force: bool) -> None:
    if target.is_dir():
        raise IsADirectoryError(
            f"{target} is a folder. Name a file, as in {target / 'report.html'}."
        )
    if os.path.lexists(target) and not force:
        raise FileExistsError(f"{target} exists. Choose another name, or pass force=True.")


def _write_whole(target: Path, content: bytes, force: bool) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        # Another run may have written the file while this page was being made.
        _check_target(target, force)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
