"""Installs the top-level `games/` and `algorithms/` folders inside the package."""

from setuptools import find_packages, setup


def packages_in(folder: str, name: str) -> list[str]:
    """Returns the package `name`, which lives in `folder`, and those below it."""
    below = find_packages(folder, exclude=["games*", "algorithms*"])
    return [name, *(f"{name}.{package}" for package in below)]


FOLDERS = {
    "mediated_spiel": "mediated_spiel",
    "mediated_spiel.algorithms": "algorithms",
    "mediated_spiel.games": "games",
}

setup(
    packages=[p for name, folder in FOLDERS.items() for p in packages_in(folder, name)],
    package_dir=FOLDERS,
    package_data={"mediated_spiel": ["py.typed"]},
    include_package_data=False,
)
