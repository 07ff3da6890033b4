"""A line on the terminal that shows the stage of the work and the time, however long a step is."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

from tqdm import tqdm

from mediated_spiel.plumbing.limits import Stage
from mediated_spiel.plumbing.table import printable

_SECONDS_BETWEEN_DRAWS = 0.25
_LONGEST_STAGE = 40


class StatusLine(tqdm):
    """Its format may name the `stage`."""

    @property
    def format_dict(self) -> dict[str, Any]:
        return {**super().format_dict, "stage": printable(Stage.now[:_LONGEST_STAGE])}


@contextlib.contextmanager
def status_line(shown: bool, start: str = "", **options: Any) -> Iterator[StatusLine | None]:
    """Yields a line that a thread of its own redraws, or None if it is not `shown`.

    Args:
      start: the format of what comes before the time, the stage and the line's description.
      **options: tqdm's.
    """
    if not shown:
        yield None
        return
    Stage.now, done = "starting", threading.Event()
    shape = start + "{elapsed} {stage}{desc}"
    with StatusLine(leave=False, dynamic_ncols=True, bar_format=shape, **options) as line:

        def redraw() -> None:
            while not done.wait(_SECONDS_BETWEEN_DRAWS):
                line.refresh()

        drawer = threading.Thread(target=redraw, daemon=True)
        drawer.start()
        try:
            yield line
        finally:
            done.set()
            drawer.join()
