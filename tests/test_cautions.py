"""Each caution's definition is whole, and its advice is plain and says which way the answer may be wrong."""

import copy
import pickle
import re
from dataclasses import astuple
from string import Formatter

import pytest

from kpnb.cautions import Caution, CautionKind, Weight
from kpnb.cautions.catalogue import KINDS
from kpnb.cautions.files import SITE_UNREAD, SURVEYS_POOLED
from kpnb.cautions.sites import METHODS_DIFFER
from kpnb.display.advice import advice
from kpnb.questions.running.parameters import RULES
from tests.support import JARGON


def fields(message):
    return {name for _, name, _, _ in Formatter().parse(message) if name is not None}


def test_advice_is_plain_and_says_which_way():
    advised = [kind for kind in KINDS.values() if kind.advice]
    assert len(advised) > 100
    for kind in advised:
        words = str(kind.advice)
        if kind is not METHODS_DIFFER:  # one site's: the advice is given for METHODS_DIFFER_AT_SITES
            assert fields(words) <= fields(kind.message), kind.key
        if not kind.key.startswith("unusable_"):  # which leave no estimate to be wrong
            assert re.search(r"high|low|fewer|outside the range|above the top", kind.advice.direction), (
                kind.key
            )
        assert not JARGON.search(words) and not re.search("[`_]", words), kind.key


def test_the_variants_of_a_key_share_their_advice():
    by_key = {}
    for kind in KINDS.values():
        assert by_key.setdefault(kind.key, kind.advice) is kind.advice, kind.key


def test_settings_and_columns_are_those_that_the_message_names():
    for name, kind in KINDS.items():
        quoted = {words.split(":")[0] for words in re.findall("`([^`]*)`", kind.message)}
        assert quoted & set(RULES) <= set(kind.settings) <= set(RULES), name
        assert set(re.findall(r"`columns: \{\{(\w+):", kind.message)) <= set(kind.columns), name


def test_a_weighty_kind_needs_advice():
    with pytest.raises(ValueError, match="needs advice"):
        CautionKind("doubt", Weight.RANGE, "The interval is too narrow.")


def test_a_caution_keeps_its_definition_when_copied():
    caution = SITE_UNREAD(**dict.fromkeys(fields(SITE_UNREAD.message), "town"))
    for twin in (pickle.loads(pickle.dumps(caution)), copy.deepcopy(caution)):
        assert twin == caution and vars(twin) == vars(caution)
        assert (twin.advice, twin.settings, twin.columns) == (
            SITE_UNREAD.advice,
            ("columns", "unused_columns"),
            ("site",),
        )


def test_a_caution_made_without_a_kind_takes_the_advice_of_its_key():
    plain = advice(Caution("surveys_pooled", Weight.BIAS, "Pooled.", surveys=3))
    assert plain.problem == "The estimate pools 3 survey rounds."
    assert astuple(plain)[1:] == astuple(SURVEYS_POOLED.advice)[1:]
