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
# Numba notices a change to a kernel's own file, but not to the files that it takes code from.
_SHARED_CODE = (
    "algorithms/kernels/cfr.py",
    "algorithms/kernels/mirror.py",
    "algorithms/kernels/tasks.py",
    "algorithms/kernels/wiring.py",
    "program/numbers/growth.py",
    "program/numbers/matrix.py",
    "program/beliefs/parts.py",
    "program/numbers/plan_lists.py",
    "program/numbers/space.py",
    "program/symmetry/symmetry.py",
    "program/protocol/labels.py",
    "program/protocol/tokens.py",
    "program/protocol/trie.py",
    "tree/game_tree.py",
)


@functools.cache
def cache_folder() -> Path | None:
    """Returns a folder for this version of the shared code, or None if none can be written."""
    digest = hashlib.sha256()
    for name in _SHARED_CODE:
        # In a checkout, the methods lie beside the package.
        path = _PACKAGE / name if (_PACKAGE / name).exists() else _PACKAGE.parent / name
        digest.update(path.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("mediated_spiel", False)
    folder = Path(root, f"kernels-{digest.hexdigest()[:12]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
