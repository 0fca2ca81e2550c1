"""The options for reading a file."""

from pathlib import Path
from typing import Any

import click

# Each of these goes to hb.read under its own name.
READING: dict[str, dict[str, Any]] = {
    "obs": {
        "type": click.Path(path_type=Path),
        "multiple": True,
        "help": "A sample sheet, joined by sample name; or a CLS file. Repeat it for several.",
    },
    "var": {
        "type": click.Path(path_type=Path),
        "help": "Gene symbols and other annotation, joined by identifier: a table or a GTF file.",
    },
    "samples": {
        "type": click.Choice(["auto", "rows", "columns"]),
        "default": "auto",
        "help": "Where the samples are.",
    },
    "columns": {
        "multiple": True,
        "metavar": "PATTERN",
        "help": "The columns that hold the values, such as 'LFQ intensity *' or TPM.",
    },
    "tx2gene": {
        "type": click.Path(path_type=Path),
        "help": "A table of transcripts and their genes, to sum transcripts to genes.",
    },
    "sep": {"help": "The character between fields, or 'tab' or 'space'."},
    "decimal": {"type": click.Choice([".", ","]), "help": "The decimal mark."},
    "encoding": {"help": "The text's encoding, such as cp1250."},
    "header": {"type": int, "help": "The line with the column names; 0 if there is none."},
    "name_column": {"help": "The column that names the rows."},
    "annotation": {"multiple": True, "help": "A column or row of numbers that is not data."},
    "keep": {
        "multiple": True,
        "help": "A sample or gene that is data, though it does not look it.",
    },
    "missing": {"multiple": True, "help": "Another spelling of a missing value."},
    "sheet": {"help": "The worksheet to read."},
    "r_object": {"help": "The R object or assay to read."},
    "obs_sheet": {"help": "The worksheet or R object that holds the sample sheet."},
    "backed": {"default": None, "help": "Keep an h5ad or zarr matrix on disk. [default: if large]"},
}
