"""All that training has learned so far, and its file: NumPy arrays, with no pickle."""

from __future__ import annotations

import dataclasses
import json
import os
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np

from mediated_spiel.algorithms.deep.network import Network
from mediated_spiel.algorithms.deep.population import Population
from mediated_spiel.algorithms.deep.responses import Sparring
from mediated_spiel.plumbing.errors import MediatedSpielError
from mediated_spiel.plumbing.files import replacing

_FORMAT = "mediated_spiel deep_psro 1"


@dataclasses.dataclass(frozen=True, eq=False)
class Checkpoint:
    """The state between two iterations.

    Attributes:
      noise: the standard deviation of the players' scaled payoffs under the untrained mediator.
      interval: the thresholds that the current binary search started from.
      verdicts: whether each of its thresholds so far was reached.
    """

    population: Population
    sparring: Sparring
    noise: float
    interval: tuple[float, float]
    verdicts: tuple[bool, ...] = ()
    iterations: int = 0

    def save(self, path: str | os.PathLike[str], run: Mapping[str, Any]) -> None:
        """Replaces the file in one step. `run` holds what a resumed run must have in common."""
        population, sparring = self.population, self.sparring
        header = {"format": _FORMAT, "run": run, "noise": self.noise, "interval": self.interval}
        header |= {"verdicts": self.verdicts, "iterations": self.iterations}
        networks = [*population.mediators, *population.deviators, *sparring[:2]]
        layers = map(np.stack, zip(*(network.parameters for network in networks), strict=True))
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.savez(
                file,
                *layers,
                header=json.dumps(header),
                values=population.values,
                gains=population.gains,
                claims=sparring.claims,
            )

    @classmethod
    def load(cls, path: str | os.PathLike[str], run: Mapping[str, Any]) -> Checkpoint:
        """Reads a file that `save` wrote for the same `run`, and refuses any other."""
        advice = "It is left as it is. Name another file, or move this one away to start afresh."
        try:
            with open(path, "rb") as file, np.load(file) as arrays:
                header = json.loads(str(arrays["header"]))
                if header["format"] != _FORMAT:
                    raise ValueError(header["format"])
                saved_run = {"reports": "in_turn"} | header["run"]  # Not every file names it.
                differing = sorted((key != "reports", key, saved_run[key]) for key in run)
                layers = [arrays[f"arr_{k}"] for k in range(2 * len(run["layers"]) - 2)]
                values, gains, claims = arrays["values"], arrays["gains"], arrays["claims"]
        except (OSError, ValueError, LookupError, TypeError, EOFError, zipfile.BadZipFile):
            raise MediatedSpielError(
                f"{path} is not a readable checkpoint of this run of deep_psro. {advice}"
            ) from None
        for _, key, saved in differing:
            if saved != run[key]:
                raise MediatedSpielError(
                    f"The checkpoint {path} has {key} {saved!r}, not {run[key]!r}. {advice}"
                )
        *members, mediator, deviator = map(Network, zip(*layers, strict=True))
        mediators, deviators = tuple(members[: len(values)]), tuple(members[len(values) :])
        return cls(
            Population(mediators, deviators, values, gains),
            Sparring(mediator, deviator, claims),
            header["noise"],
            tuple(header["interval"]),
            tuple(header["verdicts"]),
            header["iterations"],
        )
