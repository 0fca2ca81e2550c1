"""The package's errors and warnings, to catch or to filter by class.

Every error is also a ``ValueError``, ``KeyError`` or ``TypeError``, and every warning a
``UserWarning``.
"""

from hdlss_bio._messages import (
    DataWarning,
    HdlssError,
    HdlssWarning,
    InputError,
    InputTypeError,
    ResultWarning,
    UnknownKeyError,
    ValidityWarning,
)

__all__ = [
    "DataWarning",
    "HdlssError",
    "HdlssWarning",
    "InputError",
    "InputTypeError",
    "ResultWarning",
    "UnknownKeyError",
    "ValidityWarning",
]
