"""A progress bar on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn


def stderr_console() -> Console:
    return Console(stderr=True, markup=False, highlight=False, emoji=False)


@contextmanager
def progress_bar(label: str, lasting: bool = False) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share that is done. Only a `lasting` bar is left in a log too."""
    columns = TextColumn(label), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    hidden = not (lasting or sys.stderr.isatty())
    with Progress(*columns, console=stderr_console(), transient=not lasting, disable=hidden) as bar:
        task = bar.add_task("", total=1)
        yield lambda share: bar.update(task, completed=share)
