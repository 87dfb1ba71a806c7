"""Who recruited whom: seeds, waves and trees."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kpnb.language import tr

from .estimate import require

Index = NDArray[np.intp]


def seeds_and_waves(parent: ArrayLike) -> tuple[Index, Index]:
    """Each person's seed and wave. The wave is -1 for anyone in or below a recruitment loop."""
    parents = np.asarray(parent, np.intp)
    is_seed = parents < 0
    ancestor = np.where(is_seed, np.arange(len(parents)), parents)
    wave = (~is_seed).astype(np.intp)
    for _ in range(len(parents).bit_length()):  # each pass doubles the distance climbed
        wave, ancestor = wave + wave[ancestor], ancestor[ancestor]
    return ancestor, np.where(is_seed[ancestor], wave, -1)


def mostly_unlinked(parent: ArrayLike) -> bool:
    """Whether over half of these people have no recruiter, which is too many for them all to be seeds."""
    return bool((np.asarray(parent) < 0).mean() > 0.5)


@dataclass(frozen=True)
class Forest:
    """A survey's recruitment trees. Make one with `Forest.from_parents`.

    Parameters
    ----------
    parent : numpy.ndarray
        The position of each participant's recruiter, or -1 for a seed.
    seed : numpy.ndarray
        The position of the seed of each participant's tree.
    wave : numpy.ndarray
        The number of recruitments between each participant and her seed. A seed's is 0.

    Examples
    --------
    >>> Forest.from_parents([-1, 0, 0, 1]).wave.tolist()
    [0, 1, 1, 2]
    """

    parent: Index
    seed: Index
    wave: Index

    @classmethod
    def from_parents(cls, parent: ArrayLike) -> "Forest":
        """Trace the trees, and refuse a loop."""
        seed, wave = seeds_and_waves(parent)
        require((wave >= 0).all(), tr("The recruitment has a loop: someone recruited their own recruiter."))
        return cls(np.asarray(parent, np.intp), seed, wave)

    def subset(self, keep: ArrayLike) -> "Forest":
        """The trees among the people at positions `keep`; losing her recruiter makes one a seed."""
        rows = np.asarray(keep, np.intp)
        position = np.full(len(self.parent) + 1, -1, np.intp)
        position[rows] = np.arange(len(rows))
        return Forest.from_parents(position[self.parent[rows]])

    @property
    def n_seeds(self) -> int:
        """The number of trees."""
        return int((self.parent < 0).sum())
