"""The key populations that a study can be of.

A report names its population in a few whole sentences, and elsewhere says "participants" or "people".
"""

from dataclasses import dataclass

from kpnb.language import lookup, mark


@dataclass(frozen=True)
class KeyPopulation:
    """One value of the setting `key_population`.

    >>> KEY_POPULATIONS["pwid"].name
    'people who inject drugs'
    """

    code: str
    marked_name: str
    marked_denominator: str  # the people of whom its size is a share

    @property
    def name(self) -> str:
        """Its plural name in the reader's language, for a message's `{population}`.

        In French it follows "les" or "des", and no word of the message may agree with its gender.
        """
        return lookup(self.marked_name)

    @property
    def denominator(self) -> str:
        """The people of whom its size is a share, in the reader's language."""
        return lookup(self.marked_denominator)


FSW = KeyPopulation("fsw", mark("female sex workers"), mark("women aged 15 to 49"))
MSM = KeyPopulation("msm", mark("men who have sex with men"), mark("men aged 15 to 49"))
PWID = KeyPopulation("pwid", mark("people who inject drugs"), mark("adults aged 15 to 49"))
TRANSGENDER = KeyPopulation("transgender", mark("transgender people"), mark("adults aged 15 to 49"))
KEY_POPULATIONS = {population.code: population for population in (FSW, MSM, PWID, TRANSGENDER)}
