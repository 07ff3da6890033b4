"""Updates a `Network` with sb3-contrib's MaskablePPO, from advantages that are measured at forks.

The two lanes of a fork share their past and their random numbers, so each is the other's baseline.
That is unbiased and needs no critic, whose errors would exceed the gains that matter here.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

import gymnasium
import numpy as np
import torch
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.buffers import MaskableRolloutBufferSamples
from stable_baselines3.common.logger import Logger

from mediated_spiel.algorithms.deep.network import Network
from mediated_spiel.algorithms.deep.rollouts import Forks

_EPOCHS = 2
_BETAS = (0.5, 0.99)  # Little momentum, which makes two opposed learners circle.


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """Threads only slow networks this small, and would change the order of sums."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


class _Spaces(gymnasium.Env):
    """Tells the library the sizes. It is never stepped."""

    def __init__(self, inputs: int, actions: int) -> None:
        self.observation_space = gymnasium.spaces.Box(-np.inf, np.inf, (inputs,))
        self.action_space = gymnasium.spaces.Discrete(actions)


class _Batch:
    """What `MaskablePPO.train` reads of a rollout buffer."""

    values = returns = np.zeros(1)

    def __init__(self, samples: MaskableRolloutBufferSamples) -> None:
        self._samples = samples

    def get(self, batch_size: int) -> list[MaskableRolloutBufferSamples]:
        return [self._samples]


class Learner:
    """A network in training. `network` shares its memory with the library's parameters."""

    def __init__(self, start: Network) -> None:
        inputs, *hidden, actions = start.widths
        with torch.random.fork_rng(devices=[]):
            self._ppo: Any = MaskablePPO(
                "MlpPolicy",
                _Spaces(inputs, actions),
                n_steps=1,
                n_epochs=_EPOCHS,
                normalize_advantage=False,
                vf_coef=0.0,
                max_grad_norm=np.inf,
                policy_kwargs={
                    "net_arch": {"pi": hidden, "vf": []},
                    "activation_fn": torch.nn.ReLU,
                    "ortho_init": False,
                    "optimizer_kwargs": {"betas": _BETAS, "eps": 1e-10, "fused": True},
                },
                device="cpu",
            )
        self._ppo.set_logger(Logger(None, []))
        policy = self._ppo.policy
        parameters = [
            *policy.mlp_extractor.policy_net.parameters(),
            *policy.action_net.parameters(),
        ]
        self.network = Network(tuple(parameter.detach().numpy() for parameter in parameters))
        for own, given in zip(self.network.parameters, start.parameters, strict=True):
            own[:] = given
        self._fingerprint = np.random.default_rng(0).random(inputs + actions + 1)

    def update(self, forks: Forks, advantages: np.ndarray, learning_rate: float) -> None:
        """Takes PPO's steps, given [forks] how much better each copy did than its lane.

        Samples of one action at one information state are summed first. Direct and deviating
        plays then cancel before the objective is clipped, and the batch shrinks.
        """
        states = np.hstack([forks.tensors, forks.legal]) @ self._fingerprint[1:]
        keys = states[:, None] + self._fingerprint[0] * forks.actions
        _, first, group = np.unique(
            keys.astype(float).ravel(), return_index=True, return_inverse=True
        )
        summed = np.bincount(group, np.outer(advantages, [-1, 1]).ravel())
        unused = np.zeros(len(first))
        columns = (
            forks.tensors[first // 2],
            forks.actions.ravel()[first],
            unused,
            forks.log_probabilities.ravel()[first],
            summed * len(first),  # The library takes a mean.
            unused,
            forks.legal[first // 2],
        )
        tensors = (torch.as_tensor(column, dtype=torch.float32) for column in columns)
        self._ppo.rollout_buffer = _Batch(MaskableRolloutBufferSamples(*tensors))
        self._ppo.lr_schedule = lambda _: learning_rate
        self._ppo.train()
