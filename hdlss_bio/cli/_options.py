"""The options that the commands share, and the loading of data that they describe."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from .._messages import InputError
from ._modalities import modality_options, own_options, read_input
from ._preparing import PREPARING
from ._reading import READING
from ._studies import combined_input

if TYPE_CHECKING:
    from anndata import AnnData

_Command = TypeVar("_Command", bound=Callable[..., Any])
_PATH = click.Path(path_type=Path)


def input_options(command: _Command, preparing: Iterable[str] = PREPARING) -> _Command:
    """Add FILE, the options for reading it, and these or all of the options for preparing it."""
    for name, settings in reversed(
        (READING | {name: PREPARING[name] for name in preparing}).items()
    ):
        flag = f"--{name.replace('_', '-')}"
        flag += f"/--no-{name}" if name in ("backed", "level") else ""
        command = click.option(flag, show_default=bool(settings.get("default")), **settings)(
            command
        )
    return click.argument("file", type=_PATH, nargs=-1)(modality_options(command))


def output_options(**settings: Any) -> Callable[[_Command], _Command]:
    """Add --out, with these settings, and --force."""
    out = click.option("--out", type=_PATH, metavar="DIR", help="The results' folder.", **settings)
    force = click.option("--force", is_flag=True, help="Overwrite earlier results.")
    return lambda command: out(force(command))


def design_options(command: _Command) -> _Command:
    """Add --adjust, which gives a tuple of columns, and --subject."""
    adjust = click.option(
        "--adjust",
        multiple=True,
        metavar="COLUMN",
        help="A sample-sheet column to adjust for, such as a batch, sex or age. Repeat for more.",
    )
    subject = click.option(
        "--subject",
        metavar="COLUMN",
        help="The sample-sheet column of patients, donors or animals. Samples of one count as one.",
    )
    return adjust(subject(command))


def survival_options(command: _Command) -> _Command:
    """Add --survival, --event and --survival-adjust."""
    survival = click.option(
        "--survival",
        nargs=2,
        metavar="TIME EVENT",
        help="Compare survival: the sample-sheet columns of the time and of the event.",
    )
    event = click.option(
        "--event",
        multiple=True,
        metavar="VALUE",
        help="The value of EVENT that means the event, where that is ambiguous. Repeat for more.",
    )
    adjust = click.option(
        "--survival-adjust",
        multiple=True,
        metavar="COLUMN",
        help="A column to adjust the hazard ratios for, such as age or stage. Repeat for more.",
    )
    return survival(event(adjust(command)))


def check_survival_options(options: Mapping[str, Any]) -> None:
    """Refuse options for survival that do not go together."""
    for flag in ("event", "survival-adjust"):
        if options[flag.replace("-", "_")] and not options["survival"]:
            raise click.UsageError(f"--{flag} needs --survival TIME EVENT, the two columns.")
    if options["survival"] and len(set(options["survival"])) < 2:
        raise click.UsageError("--survival needs two different columns: the time and the event.")


def figures_option(command: _Command) -> _Command:
    """Add --figures."""
    kinds = click.Choice(["pdf", "svg"], case_sensitive=False)
    words = "Also save each of the report's figures as a file of this kind."
    return click.option("--figures", type=kinds, help=words)(command)


def gene_sets_option(command: _Command) -> _Command:
    """Add --gene-sets."""
    words = "Test pathways: a GMT file, or a table with the columns pathway and gene."
    return click.option("--gene-sets", type=_PATH, metavar="FILE", help=words)(command)


def random_options(command: _Command) -> _Command:
    """Add --seed and --n-jobs."""
    seed = click.option("--seed", type=click.IntRange(0), default=0, help="The random seed.")
    n_jobs = click.option("--n-jobs", type=int, help="The number of threads. [default: all cores]")
    return seed(n_jobs(command))


def load(
    options: Mapping[str, Any], *, columns: Mapping[str, str | Sequence[str] | None], complete: bool
) -> "AnnData":
    """Read and prepare the data. ``columns`` maps flags to the sample-sheet columns they name."""
    from .._sample_sheet.columns import MEASURED
    from ..pp import prepare

    if options.get("study"):
        adata = combined_input(options)
        check_columns(adata, columns, to_come=())
        return adata
    adata = read_input(options)
    # The preparation adds columns of its own, which can be adjusted for.
    check_columns(adata, columns, to_come=MEASURED)
    how = {name: options[name] for name in PREPARING}
    if not complete:
        how["impute"] = None
    own = own_options(options, PREPARING)
    if len(options["use"]) == 1:
        # The one modality in use was read as a table.
        how |= own.get(options["use"][0], {})
        own = {}
    prepare(adata, **how, per_modality=own)
    check_columns(adata, columns, to_come=())
    return adata


def check_columns(
    adata: "AnnData", columns: Mapping[str, str | Sequence[str] | None], to_come: Sequence[str]
) -> None:
    """Check that the flags name columns of the sample sheet, or ones that are ``to_come``."""
    from .._checks import listing
    from .._results.programs import score_holder
    from .._results.record import split_tables
    from .._results.sheet import find_in_sheet, sample_sheet

    for flag, named in columns.items():
        for column in [named] if isinstance(named, str) else named or ():
            is_split = flag == "--groupby" and split_tables(adata, column)
            is_score = flag == "--adjust" and score_holder(adata, column)
            is_column = column in to_come or find_in_sheet(adata, column) is not None
            if not (is_column or is_split or is_score):
                raise InputError(
                    f"{flag} {column!r} is not a column of the sample sheet, which has: "
                    f"{listing(sample_sheet(adata).columns, 20)}.",
                    "Choose one of those, or give --obs.",
                )
