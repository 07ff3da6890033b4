"""Information state tensors made of one-hot rows."""

from collections.abc import Iterable

import numpy as np

from mediated_spiel.games.common.position import PositionGame


class OneHotGame(PositionGame):
    """A game whose tensor is a series of blocks, with the (rows, columns) of each in `layout`."""

    layout: tuple[tuple[int, int], ...]

    def tensor_size(self) -> int:
        return sum(rows * columns for rows, columns in self.layout)

    def encode(self, *blocks: Iterable[int | None]) -> np.ndarray:
        """Returns the tensor that marks, block by block, the given column of each row.

        A row stays zero if it is `None` or lies past the end of what is given.
        """
        tensor = np.zeros(self.tensor_size(), np.float32)
        start = 0
        for (rows, columns), marks in zip(self.layout, blocks, strict=True):
            block = tensor[start : start + rows * columns].reshape(rows, columns)
            for row, column in enumerate(marks):
                if column is not None:
                    block[row, column] = 1
            start += block.size
        return tensor
