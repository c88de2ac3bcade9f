"""Say that a slow preparation is under way."""

import sys
from contextlib import suppress


def report_progress(text: str) -> None:
    """On the error stream, which keeps a command's own output fit for a pipe."""
    with suppress(OSError):
        print(text, file=sys.stderr, flush=True)
