"""Where compiled kernels are kept between runs.

It is never beside the package. Files that pip did not install outlive an uninstall, and the folder
that they leave then hides an editable install.
"""

import functools
import hashlib
import os
import tempfile
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).parents[1]


def _source_files() -> list[Path]:
    """Returns all of the package's modules. In a checkout, two folders lie beside it."""
    inner = ("algorithms", "games")
    tops = [_PACKAGE / n if (_PACKAGE / n).is_dir() else _PACKAGE.parent / n for n in inner]
    tops += [path for path in sorted(_PACKAGE.iterdir()) if path.name not in inner]
    return [path for top in tops for path in (top, *sorted(top.rglob("*"))) if path.suffix == ".py"]


@functools.cache
def cache_folder() -> Path | None:
    """Returns a folder for this version of the package, or None if none can be written.

    Numba notices a change to a kernel's own file, but not to a helper, constant or type elsewhere.
    """
    digest = hashlib.sha256()
    for path in _source_files():
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("mediated_spiel", False)
    folder = Path(root, f"kernels-{digest.hexdigest()[:12]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
