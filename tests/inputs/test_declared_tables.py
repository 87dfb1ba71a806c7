"""Each input is declared once, in modules that the command line can load without waiting."""

import subprocess
import sys

import pytest

from kpnb.inputs import tables
from kpnb.methods.markov.economics import ITEMS
from kpnb.methods.markov.parameters import EVERY_PARAMETER, STATES


def test_the_declarations_load_neither_pandas_nor_numpy():
    code = "import sys, kpnb.inputs.tables; assert not {'pandas', 'numpy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_every_declared_table_is_listed():
    declared = {table for table in vars(tables).values() if isinstance(table, tables.DeclaredTable)}
    assert declared == set(tables.ALL)
    assert tables.holds("costs") is tables.Holds.NOBODY
    assert tables.holds("undeclared") is tables.Holds.PARTICIPANTS


@pytest.mark.parametrize("table", tables.ALL, ids=lambda table: table.name)
def test_a_table_names_each_column_once(table):
    names = [column.name for column in table.columns]
    assert names and len(set(names)) == len(names)


@pytest.mark.parametrize("table", tables.ALL, ids=lambda table: table.name)
def test_every_column_has_a_label_of_its_own_in_plain_words(table):
    assert [column.name for column in table.columns if not column.label or "_" in column.label] == []
    assert len({column.description for column in table.columns}) == len(table.columns)


def test_the_tables_of_the_model_follow_the_model():
    assert [column.name for column in tables.POPULATIONS.columns] == ["population", *STATES, "total"]
    assert list(tables.ASSUMPTIONS.columns[0].choices) == list(EVERY_PARAMETER)
    assert list(tables.COSTS.columns[0].choices) == list(ITEMS)
    assert "arv" in tables.COSTS.columns[0].choices["treatment"]
