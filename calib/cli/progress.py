"""Progress on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from calib.phrases import translate

_LOG_INTERVAL_S = 10.0


@contextmanager
def progress_bar(language: str = "en") -> Iterator[Callable[[float, str], None]]:
    """Gives `report(fraction, text)`. A terminal shows a bar, and a log gets a line for each new text."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True, highlight=False, markup=False, emoji=False)
    if not console.is_terminal or console.is_dumb_terminal:
        last_text, last_time = "", 0.0

        def log(fraction: float, text: str) -> None:
            nonlocal last_text, last_time
            if text != last_text or time.monotonic() - last_time > _LOG_INTERVAL_S:
                last_text, last_time = text, time.monotonic()
                console.print(f"{fraction:4.0%} {translate(text, language)}", soft_wrap=True)

        yield log
        return

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda fraction, text: bar.update(task, completed=fraction, description=translate(text, language))
