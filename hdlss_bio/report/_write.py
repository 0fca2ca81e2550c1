"""From an AnnData to the page, and the page to a file."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from anndata import AnnData

from .._checks import as_generator, as_jobs, check_choice, covariate_names
from .._core.base.reuse import reusing
from .._core.base.types import Seed
from .._messages import message, option
from .._methods import METHODS
from .._presentation import programs
from .._presentation.answer import SURE
from .._presentation.events import about_events
from .._results.sheet import sheet_column
from .._workflow import Analysis, Results, collect
from .._workflow.assignment import Assignment, collect_assignment, holds_assignment
from .._workflow.questions import headline, next_step, questions
from .._writing import drafts
from ._assignment import assignment_page
from ._figures import draw_figures
from ._order import section_order
from ._pathways import pathway_evidence
from ._pictures import FORMATS, Picture, named_pictures
from ._provenance import provenance
from ._template import page_template


def write(
    adata: AnnData | Results | Assignment,
    path: str | os.PathLike[str],
    *,
    key: str = "discover",
    title: str | None = None,
    classes: str | Sequence[str] | None = None,
    figures: Literal["pdf", "svg"] | None = None,
    force: bool = False,
    rng: Seed = 0,
    n_jobs: int | None = None,
) -> Path:
    """Write the result of :func:`hdlss_bio.tl.discover` as one HTML file that opens offline.

    The first screen says whether there are subtypes, how many, whether they are real and what marks
    them; where no gap parts the clusters, it leads with the gene programs. The evidence follows.
    Results of ``stability``, ``markers``, ``associations`` and ``programs`` are used if ``adata``
    has them, and are otherwise computed. Survival is shown if ``associations`` was given it, and
    ``subcluster`` and ``pathways`` if they were run. ``adata`` is not changed.
    Manual: :doc:`/report`.

    Parameters
    ----------
    adata
        An object with a result of ``discover``, and the matrix that it came from.
    path
        The file to write. It appears whole or not at all. Missing folders are made.
    key
        Where that result, or a cut of its tree, is stored. With the key of a result of
        :func:`hdlss_bio.tl.assign`, the page says whether the subtypes replicate.
    title
        The name of the study, shown above the answer.
    classes
        Columns of known classes. The page does not advise adjusting for those.
    figures
        Also save each figure beside the page, as ``report_heatmap.pdf`` is beside ``report.html``.
    force
        Replace files that exist.
    rng
        A seed or a :class:`numpy.random.Generator`, for resampling and the permutation tests.
    n_jobs
        The number of threads for those; by default, every core.

    Returns
    -------
    The path of the file.

    See Also
    --------
    hdlss_bio.tl.associations : Name the survival columns.
    hdlss_bio.tl.rename_clusters : Give the clusters names first.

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
    as_generator(rng)
    if figures is not None:
        check_choice("figures", figures, FORMATS)
    with reusing():
        # The command has taken the steps already, and passes their results.
        found: AnnData | Results | Assignment = adata
        if not isinstance(found, Results | Assignment):
            known = covariate_names(classes, "classes")
            for name in known:
                sheet_column(found, "classes", name)
            gather = collect_assignment if holds_assignment(found, key) else collect
            found = gather(Analysis(found, key, rng, as_jobs(n_jobs), known_classes=known))
        if isinstance(found, Assignment):
            page, pictures = assignment_page(found, title)
        else:
            page, pictures = _page(found, title)
    with drafts(target.parent) as scratch:
        (scratch / target.name).write_bytes(page.encode(errors="replace"))
        for name, picture in pictures.items() if figures else ():
            picture.save(scratch / f"{target.stem}_{name}.{figures}")
        # Another run may have written the file while this page was being made.
        for file in scratch.iterdir():
            _check_target(target.with_name(file.name), force)
    return target


def _page(found: Results, title: str | None) -> tuple[str, dict[str, Picture]]:
    sections, opened = section_order(found)
    pathways = pathway_evidence(found)
    figures = draw_figures(found, pathways)
    page = page_template().render(
        title="Subtype report" if title is None else str(title),
        headline=headline(found),
        questions=questions(found),
        next_step=next_step(found),
        sections=sections,
        opened=opened,
        program_words=programs,
        about_events=about_events,
        answer=found.answer,
        found=found,
        sheet=found.sheet,
        stability=found.steps["stability"],
        subcluster=found.steps["subcluster"],
        markers=found.steps["markers"],
        pathways=pathways,
        figures=figures,
        methods=METHODS,
        sure=SURE,
        **provenance(found),
    )
    return page, dict(named_pictures(figures))


def _check_target(target: Path, force: bool) -> None:
    if target.is_dir():
        cure = f"Name a file, as in {target / 'report.html'}."
        raise IsADirectoryError(message(f"{target} is a folder.", cure))
    if os.path.lexists(target) and not force:
        cure = "Choose another name, or pass " + option("force", True)
        raise FileExistsError(message(f"{target} exists.", cure))
