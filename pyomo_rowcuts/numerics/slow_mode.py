"""The warning that the hot loops are interpreted. pip hides the one that the build gives."""

import logging
from functools import cache

logger = logging.getLogger(__name__)


@cache
def warn_once_if_interpreted() -> None:
    """Log what is wrong and the remedy, at the first call in a process."""
    from pyomo_rowcuts.numerics.ranking import is_compiled  # It loads numpy, which --help must not.

    if not is_compiled():
        logger.warning(
            "rowcuts: warning: the compiled modules are missing, so the search for cuts is much "
            "slower; install a C compiler and Python's headers, then install pyomo-rowcuts again "
            "with pip's --force-reinstall --no-cache-dir"
        )
