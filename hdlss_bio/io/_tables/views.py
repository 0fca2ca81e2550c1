"""A table whose rows belong to several omics, as MOFA's long table does."""

import re
from dataclasses import replace

import numpy as np

from ..._checks import listing
from ..._inputs.headings import letters, storable
from ..._messages import InputError, option
from .._request import Request
from .table import Column, Table

VIEW_HEADINGS = ("view", "modality", "omic", "omics", "omictype", "omicstype", "datatype")
_SAMPLES = re.compile("(sample|patient|subject)(id|name)?$")
# More are classes of features, and no omics.
_MOST_VIEWS = 20


def split_views(table: Table, request: Request) -> dict[str, Table]:
    """Return a table for each view, or the one table under the name ""."""
    label = _view_column(table, request)
    if label is None:
        return {"": table}
    views = list(dict.fromkeys(label.cells))
    one_table = "To read the rows as one table, give " + option("annotation", label.heading) + "."
    if "" in views:
        raise InputError(f"Some rows have no {label.heading!r}.", "Fill it in.", one_table)
    request.note(f"Each {label.heading!r} is a modality: {listing(views, 20)}. " + one_table)
    rest = replace(table, row_labels=[other for other in table.row_labels if other is not label])
    cells = np.array(label.cells, dtype=object)
    parts = (rest.with_rows(np.flatnonzero(cells == view).tolist()) for view in views)
    return dict(zip(storable(views), parts, strict=True))


def _view_column(table: Table, request: Request) -> Column | None:
    labels = {letters(label.heading): label for label in table.row_labels}
    # MultiAssayExperiment's longFormat calls it "assay", which is otherwise Olink's protein.
    headings = (*VIEW_HEADINGS, *["assay"] * ("rowname" in labels))
    label = next((labels[heading] for heading in headings if heading in labels), None)
    if label is None or label.heading in (*request.annotation, request.name_column):
        return None
    # If each sample has one view, or the samples are the rows, the column describes the samples.
    n_rows, n_columns = table.values.shape
    side = table.side or request.samples
    samples = [labels[heading].cells for heading in labels if _SAMPLES.match(heading)]
    if n_columns == 1 and len(labels) > 2:
        are_features = not any(
            len(set(zip(names, label.cells, strict=True))) == len(set(names)) for names in samples
        )
    else:
        are_features = side == "columns" or (side == "auto" and n_rows > n_columns and not samples)
    return label if are_features and 1 < len(set(label.cells)) <= _MOST_VIEWS else None
