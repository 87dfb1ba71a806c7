"""Simulated fieldwork: capture rounds, the order of a survey, an enumeration, and a network scale-up survey."""

from itertools import product

import numpy as np
import pandas as pd

from kpnb.methods.estimate import PEOPLE, Array, Estimate, Rng, percentile_limits
from kpnb.methods.size.capture import chapman_size
from kpnb.methods.size.enumeration import WORKING_MONTHS


def capture_lists(
    size: int,
    chances: list[float],
    *,
    dependence: float = 1.0,
    unequal_catchability: float = 0.0,
    variation: float = 0.0,
    rng: Rng = None,
) -> pd.DataFrame:
    """Simulate the capture histories of a study with two or more lists.

    Parameters
    ----------
    size : int
        The true number of women in the population.
    chances : list of float
        The chance of being on each list.
    dependence : float
        The factor by which being on list 1 multiplies the chance of being on list 2.
    unequal_catchability : float
        The fraction by which half the women's chances are raised, and the other half's are lowered.
    variation : float
        The standard deviation of a gamma factor, with a mean of 1, on each woman's chances.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed for one.

    Returns
    -------
    pandas.DataFrame
        One row for each woman on any list, with 0 or 1 in `capture_1`, `capture_2` and so on.
    """
    generator = np.random.default_rng(rng)
    catchability = 1 + unequal_catchability * (-1) ** np.arange(size)
    if variation:
        catchability = catchability * generator.gamma(variation**-2, variation**2, size)
    draws = generator.random((size, len(chances))) / catchability[:, None]
    caught = draws < chances
    caught[:, 1] = draws[:, 1] < chances[1] * np.where(caught[:, 0], dependence, 1)
    names = [f"capture_{t + 1}" for t in range(len(chances))]
    return pd.DataFrame(caught[caught.any(axis=1)].astype(int), columns=names)


def typical_lists(size: int, *, easy: float, gap: float = 1, dependence: float = 1) -> tuple[Array, Array]:
    """The expected counts of the capture histories on three lists.

    Parameters
    ----------
    size : int
        The true number of women in the population.
    easy : float
        The chance of being on each list, for the half of the women who are easy to find.
    gap : float
        How many times smaller that chance is for the other half.
    dependence : float
        The factor by which being on list 1 multiplies the chance of being on list 2.

    Returns
    -------
    histories : numpy.ndarray
        The seven histories that can be seen, as rows of 0 and 1.
    counts : numpy.ndarray
        The expected number with each history, rounded to whole women.

    Examples
    --------
    >>> typical_lists(800, easy=0.5)[1].tolist()
    [100.0, 100.0, 100.0, 100.0, 100.0, 100.0, 100.0]
    """
    rows = np.array(list(product([0.0, 1.0], repeat=3))[1:])
    chances = np.array([easy, easy / gap])[:, None, None] * np.ones_like(rows)
    chances[:, :, 1] = np.minimum(chances[:, :, 1] * dependence ** rows[:, 0], 1)
    return rows, np.rint(size * np.where(rows, chances, 1 - chances).prod(axis=2).mean(axis=0))


def ordered_sizes(size: int, surveyed: int, *, drift: float = 0.0, rng: Rng = None) -> Array:
    """Simulate the network sizes of a successive sample, in the order of recruitment.

    Women are drawn without replacement, in proportion to their network sizes. Those are log-normal, with a
    median of 8 and a standard deviation of 0.7 on the log scale.

    Parameters
    ----------
    size : int
        The true number of women in the population.
    surveyed : int
        The number of women in the sample.
    drift : float
        The answers shrink as the survey goes on, until the last is lower by this fraction.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed for one.

    Returns
    -------
    numpy.ndarray
        The reported network sizes.
    """
    generator = np.random.default_rng(rng)
    peers = np.ceil(generator.lognormal(2, 0.7, size))
    order = np.argsort(generator.exponential(size=size) / peers)[:surveyed]
    return np.asarray(peers[order] * np.linspace(1, 1 - drift, surveyed))


def flawed_recapture(
    size: int = 500,
    chance: float = 0.3,
    *,
    mobility: float = 0.0,
    tag_loss: float = 0.0,
    trap_avoidance: float = 0.0,
    unequal_catchability: float = 0.0,
    n_studies: int = 400,
    rng: Rng = None,
) -> Estimate:
    """Simulate many two-round capture-recapture studies in which an assumption fails.

    Parameters
    ----------
    size : int
        The true number of women in the population.
    chance : float
        The chance of being captured in each round.
    mobility : float
        The fraction who leave between the rounds and are replaced.
    tag_loss : float
        The fraction of recaptures that are not recognised.
    trap_avoidance : float
        The fraction by which a tagged woman's chance is lowered. If negative, her chance is raised.
    unequal_catchability : float
        The fraction by which half the women's chances are raised, and the other half's are lowered.
    n_studies : int
        The number of studies.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed for one.

    Returns
    -------
    Estimate
        The median of the studies' Chapman estimates. Its limits are their 2.5th and 97.5th percentiles.
    """
    generator = np.random.default_rng(rng)
    half = np.tile([size // 2, size - size // 2], (n_studies, 1))
    p = np.clip(chance * (1 + unequal_catchability * np.array([1, -1])), 0, 1)
    first = generator.binomial(half, p)
    tagged = generator.binomial(first, 1 - mobility)
    recaptured = generator.binomial(tagged, np.clip(p * (1 - trap_avoidance), 0, 1))
    second = recaptured + generator.binomial(half - tagged, p)
    sizes = chapman_size(
        first.sum(axis=1), second.sum(axis=1), generator.binomial(recaptured.sum(axis=1), 1 - tag_loss)
    )
    return Estimate(
        float(np.median(sizes)),
        *percentile_limits(sizes),
        PEOPLE,
        "Chapman: median and middle 95% of simulated studies",
    )


def enumeration(areas: dict[str, int], *, rng: Rng = None) -> pd.DataFrame:
    """Simulate every sex worker in some areas, and whether PLACE and snowball sampling found her.

    Parameters
    ----------
    areas : dict of str to int
        The true number of sex workers in each area, by its name.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed for one.

    Returns
    -------
    pandas.DataFrame
        One row a woman, found or not. It has her `area`; 0 or 1 in `place`, `snowball`, `hiv` and `sti`; her
        `new_clients` and `regular_clients` in a month, with the acts for each in `acts_new` and
        `acts_regular`; and her `acts` and `protected_acts` in a year.
    """
    generator = np.random.default_rng(rng)
    area = np.repeat(list(areas), list(areas.values()))
    n = len(area)
    in_bars = generator.random(n) < 0.3
    new, regular = generator.poisson(np.where(in_bars, 1.5, 0.4)), 1 + generator.poisson(1, n)
    acts_regular = 1 + generator.poisson(1, n)
    acts = WORKING_MONTHS * (new + regular * acts_regular)
    return pd.DataFrame(
        {
            "area": area,
            "place": (in_bars & (generator.random(n) < 0.8)).astype(int),
            "snowball": (generator.random(n) < 0.75).astype(int),
            "hiv": (generator.random(n) < np.where(in_bars, 0.6, 0.35)).astype(int),
            "sti": (generator.random(n) < 0.15).astype(int),
            "new_clients": new,
            "regular_clients": regular,
            "acts_new": 1,
            "acts_regular": acts_regular,
            "acts": acts,
            "protected_acts": generator.binomial(acts, generator.beta(3, 2, n)),
        }
    )


def scale_up_survey(
    n: int, *, population: float, hidden_size: float, known_sizes: list[float], rng: Rng = None
) -> tuple[Array, Array]:
    """Simulate how many people each respondent knows in a hidden group, and in groups of known size.

    Parameters
    ----------
    n : int
        The number of respondents. Their network sizes have a gamma distribution, with a mean of 160.
    population : float
        The number of people in the whole population.
    hidden_size : float
        The true size of the hidden group.
    known_sizes : list of float
        The size of each known group.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed for one.

    Returns
    -------
    hidden : numpy.ndarray
        Each respondent's contacts in the hidden group.
    known : numpy.ndarray
        The contacts in the known groups, respondents x groups.
    """
    generator = np.random.default_rng(rng)
    contacts = generator.poisson(
        np.outer(generator.gamma(4, 40, n), [hidden_size, *known_sizes]) / population
    )
    return contacts[:, 0].astype(float), contacts[:, 1:].astype(float)
