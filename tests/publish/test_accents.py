"""A CSV that is for Excel has a byte-order mark. `results.csv` is for scripts, and has none."""

import codecs
import csv

import pandas as pd

import kpnb
from kpnb.publish import private
from kpnb.publish.job_results import Results
from kpnb.questions.declaring.job import Job


def test_the_rows_to_check_show_their_accents_in_excel(tmp_path):
    private.write([["enquête.csv", 7, "âge", "à vérifier"]], tmp_path)
    assert (tmp_path / private.ROWS).read_bytes().startswith(codecs.BOM_UTF8 + b"file,")
    assert private.read(tmp_path) == [
        {"file": "enquête.csv", "row": "7", "column": "âge", "reason": "à vérifier"}
    ]


def sizes_at(site):
    return kpnb.analyse(
        "national-size", sites=pd.DataFrame({"site": [site], "method": "census", "estimate": 300})
    )


def says_to_open_the_workbook(result):
    results = Results(result.made_from_it[Job])
    results.keep(result)
    return any("Excel garbles" in line for line in results.record()["cautions"])


def test_a_script_reads_accented_results_as_before_and_she_is_sent_to_the_workbook(tmp_path):
    kpnb.save(result := sizes_at("Bouaké"), tmp_path)
    with (tmp_path / "results.csv").open(encoding="utf-8") as stream:
        first = next(csv.DictReader(stream))
    assert (first["quantity"], first["site"]) == ("size_census", "Bouaké")
    assert says_to_open_the_workbook(result) and not says_to_open_the_workbook(sizes_at("Daloa"))
