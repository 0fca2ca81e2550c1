"""One row for each program: the samples' scores, its genes, and the columns that it follows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from .._checks import as_count, check_key
from .._core.base.types import Floats
from .._messages import InputError, argument, run
from .._presentation.categories import sample_categories
from .._presentation.programs import headline, leading_pathways, listed, percent, title_of
from .._results.lookup import load_result
from .._results.programs import made_from, scores_of
from .._results.stored import Stored
from .._wording import short, short_names
from ._canvas import ACCENT, INK, MUTED, Canvas, dot_size, finish, panels, plot_docs
from ._text import PLAIN, add_legend, as_names, say_adjusted

_ALPHA = 0.05
_FONT = 8
_MOST_COLUMNS = 10
_DOWN = "#2166ac"
_GOLDEN = (np.sqrt(5) - 1) / 2
# Inches: a program's row, the scores, a letter, and a column of the sample sheet.
_ROW, _SCORES, _LETTER, _CELL = 0.56, 2.6, 0.075, 0.42
# A line of genes has at most so many letters.
_LINE = 58


@plot_docs
def programs(
    adata: AnnData,
    key: str = "programs",
    *,
    n_programs: int | None = None,
    color: str | None = None,
    columns: str | Sequence[str] | None = None,
    n_genes: int = 5,
    ax: Canvas = None,
    show: bool | None = None,
) -> list[Axes] | None:
    """Draw each program's scores, its leading genes, and the columns that it follows.

    The last panel needs :func:`hdlss_bio.tl.associations` for the programs; a number marks an
    adjusted p-value of 0.05 or less. After :func:`hdlss_bio.tl.pathways`, the leading pathways are
    named too. See :doc:`/programs`.

    Parameters
    ----------
    adata
        An object with a result of :func:`hdlss_bio.tl.programs`.
    key
        Where that result is stored.
    n_programs
        Draw only the first so many.
    color
        A column of ``obs`` with groups to colour the samples by.
    columns
        The tested columns to show. By default up to ten, significant and strong ones first.
    n_genes
        The most genes to name at each end.
    {panels}

    See Also
    --------
    hdlss_bio.tl.programs : Find the programs.
    hazards : Draw their hazard ratios.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.mdp("II")
    >>> hb.tl.programs(adata)
    >>> hb.tl.associations(adata, "programs")
    >>> [ax.get_title("left") for ax in hb.pl.programs(adata, show=False)]
    ['Scores', 'Leading genes', 'Sample sheet']
    """
    result = load_result(adata, key, tools=["programs"])
    table: pd.DataFrame = result["table"]
    if n_programs is not None:
        table = table[: as_count("n_programs", n_programs)]
    n_genes = as_count("n_genes", n_genes)
    if table.empty:
        (only,) = panels(ax, 1, (6, 1))
        only.text(0.5, 0.5, headline(table), ha="center", va="center", color=MUTED)
        only.set_axis_off()
        return finish([only], ax, show)
    tests = _shown_tests(made_from(result, "associations"), table, columns)
    sets = made_from(result, "pathways")
    lines = [_lines(row, sets, n_genes) for _, row in table.iterrows()]
    longest = max(len(text) for own in lines for text, _ in own)
    widths = [_SCORES, _LETTER * max(longest, 16)]
    height = 1.0 + _ROW * max(len(table), 2)
    if len(tests):
        widths.append(_CELL * max(tests["column"].nunique(), 3))
        height += 0.7
    width = sum(widths) + 1.8 + _legend_width(adata, color)
    axes = panels(ax, len(widths), (width / len(widths), height))
    if (ax is None or isinstance(ax, FigureBase)) and (grid := axes[0].get_gridspec()):
        grid.set_width_ratios(widths)
    _draw_scores(axes[0], result, table, color)
    _draw_genes(axes[1], lines)
    if len(tests):
        _draw_tests(axes[2], tests, list(table["program"]))
    for one, title in zip(axes, ["Scores", "Leading genes", "Sample sheet"], strict=False):
        one.set_ylim(len(table) - 0.5, -0.5)
        one.set_title(title, loc="left", fontsize="medium")
        one.hlines(
            np.arange(1, len(table)) - 0.5,
            0,
            1,
            "#dddddd",
            lw=0.6,
            transform=one.get_yaxis_transform(),
        )
    return finish(axes, ax, show)


def _legend_width(adata: AnnData, color: str | None) -> float:
    if color is None:
        return 0.0
    names = sample_categories(adata, color, "color").names
    return 1.4 + 2 * _LETTER * max((len(short(name)) for name in names), default=0)


def _draw_scores(ax: Axes, result: Stored, table: pd.DataFrame, color: str | None) -> None:
    scores = scores_of(result).to_numpy()[:, : len(table)]
    n = len(scores)
    groups = None if color is None else sample_categories(result.adata, color, "color")
    colors = INK if groups is None else groups.row_colors(np.arange(n))
    for place, score in enumerate(scores.T):
        heights = place + 0.7 * _jitter(score)
        ax.scatter(score, heights, dot_size(n) / 2.5, colors, linewidths=0, alpha=0.75)
    labels = [
        f"{title_of(row['program'])}\n{percent(row['variance_explained'])}, {row['shape']}"
        for row in table.to_dict("records")
    ]
    ax.set_yticks(range(len(labels)), labels, size=_FONT)
    ax.tick_params(axis="y", length=0)
    ax.tick_params(axis="x", labelsize=_FONT)
    ax.spines["left"].set_visible(False)
    ax.set_xlabel("Standard deviations", size=_FONT)
    say_adjusted(ax, result.params)
    if groups is not None:
        add_legend(ax, groups, np.arange(n), fontsize=_FONT, title_fontsize=_FONT)


def _jitter(score: Floats) -> Floats:
    """Return offsets from −½ to ½ that part neighbours."""
    return np.asarray((0.5 + _GOLDEN * np.argsort(np.argsort(score))) % 1 - 0.5)


def _lines(row: "pd.Series[str]", sets: Stored | None, n_genes: int) -> list[tuple[str, str]]:
    """Return the lines of text beside a program, each with its colour."""
    lines = []
    about = [row["note"]] if row["note"] else []
    for sign, end, color in ((1, "up", ACCENT), (-1, "down", _DOWN)):
        genes = [short(gene, 18) for gene in listed(row[f"genes_{end}"])[:n_genes]]
        while len(", ".join(genes)) > _LINE * max(n_genes / 5, 1):
            genes.pop()
        if genes:
            lines.append((f"{end.capitalize()}: {', '.join(genes)}", color))
        pathways = leading_pathways(sets, row["program"], sign)[:1]
        about += [f"{short(name.replace('HALLMARK_', ''), 34)} {end}" for name in pathways]
    if len(about) > 1 and len("; ".join(about)) > _LINE:
        about = about[:1]
    return [*lines, (short("; ".join(about), _LINE + 6), MUTED)] if about else lines or [("", INK)]


def _draw_genes(ax: Axes, lines: list[list[tuple[str, str]]]) -> None:
    for place, own in enumerate(lines):
        for at, (text, color) in enumerate(own):
            height = place + 0.29 * (at - (len(own) - 1) / 2)
            ax.text(0, height, text, va="center", size=_FONT, color=color, **PLAIN)
    ax.set(xticks=[], yticks=[], xlim=(0, 1))
    ax.spines[:].set_visible(False)


def _shown_tests(
    tests: Stored | None, programs: pd.DataFrame, columns: str | Sequence[str] | None
) -> pd.DataFrame:
    """Return the rows of the columns to show, in their order."""
    if tests is None:
        if columns is not None:
            raise InputError(
                argument("columns") + " needs the tests of the programs.",
                run("tl.associations", groupby="programs") + " first.",
            )
        return pd.DataFrame()
    table: pd.DataFrame = tests["table"][tests["table"]["pvalue"].notna()]
    table = table[table["program"].isin(programs["program"])]
    tested = list(dict.fromkeys(table["column"]))
    names = tested[:_MOST_COLUMNS] if columns is None else as_names(columns)
    for name in names:
        check_key("columns", name, tested, "the tested columns")
    return pd.concat([table[:0], *(table[table["column"] == name] for name in names)])


def _draw_tests(ax: Axes, tests: pd.DataFrame, programs: list[str]) -> None:
    """Colour each cell by its strength, and write that where it is significant."""
    names = list(dict.fromkeys(tests["column"]))
    cells = np.full((len(programs), len(names)), np.nan)
    for row in tests.to_dict("records"):
        down = programs.index(row["program"])
        across = names.index(row["column"])
        cells[down, across] = row["strength"]
        if row["pvalue_adj"] <= _ALPHA:
            text = f"{row['correlation']:+.2f}".replace("-", "−")
            if row["kind"] == "categories":
                text = f"{row['strength']:.2f}"
            elif row["kind"] == "survival":
                text = "worse" if row["correlation"] > 0 else "better"
            ink = "white" if row["strength"] > 0.6 else "black"
            ax.text(across, down, text, ha="center", va="center", size=_FONT - 1, color=ink)
    ax.imshow(cells, cmap="Purples", vmin=0, vmax=1, aspect="auto")
    survival = set(tests["column"][tests["kind"] == "survival"])
    labels = short_names(["survival" if name in survival else name for name in names], 20)
    slant: dict[str, Any] = {"rotation": 50, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(range(len(names)), labels, size=_FONT, **slant, **PLAIN)
    ax.set_yticks([])
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
