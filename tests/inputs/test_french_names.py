"""French names of columns, values and sheets."""

from collections import Counter

import openpyxl
import pytest

from kpnb import inputs
from kpnb.errors import Refusal
from kpnb.inputs.messages import key
from kpnb.inputs.values import french
from kpnb.publish.catalogue import chapters
from kpnb.questions.running.workbook import unpack


def test_a_survey_with_french_headings_needs_no_mapping(write):
    survey = write(
        "Identifiant;ID recruteuse;Taille réseau;Nom du site;ÂGE;Statut VIH;Poids;Traitement\n"
        "A1;;5;Nord;21;Positif;61,5;oui\nA2;A1;8;Nord;30;Négatif;70;non\n"
    )
    table = inputs.read_survey(
        survey, needs=["recruitment", "network_size", "age", "hiv"], uses=["weight", "on_art"]
    )
    frame = table.frame
    assert frame[["network_size", "age", "hiv", "parent"]].to_numpy().tolist() == [
        [5, 21, 1, -1],
        [8, 30, 0, 0],
    ]
    assert set(frame["site"]) == {"Nord"}
    assert not {"Poids", "Traitement"} & set(table.headers.values())  # her body's weight, and any treatment


def test_methods_and_priced_items_in_french(write):
    sites = "Site;Méthode;Estimation;Borne inférieure;Borne supérieure\nNord;Amplification par les réseaux;900;600;1400\n"
    frame = inputs.read_sites(write(sites)).frame
    assert frame[["method", "estimate", "lower", "upper"]].to_numpy().tolist() == [
        ["scale-up", 900, 600, 1400]
    ]
    costs = inputs.read_costs(write("Poste;Coût unitaire\nPrEP orale;42000\nPréservatifs;9000\n")).frame
    assert costs["cost"].to_dict() == {"oral_prep": 42000, "condoms": 9000}


def test_no_french_name_stands_for_two_columns():
    names = Counter(
        name for column in french._COLUMNS for name in {*map(key, (column, *french.aliases(column)))}
    )
    assert [name for name, times in names.items() if times > 1] == []


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return {"workbook": str(path)}


def test_french_sheets_are_their_inputs_and_two_for_one_are_refused(tmp_path):
    rows, defaults = [["site"], ["Nord"]], chapters()["country-brief"].defaults
    sheets = {
        "Enquête": rows,
        "Points chauds": rows,
        "#coûts": rows,
        "Réglages": [["Nom", "Valeur"], ["frr", "0,01"]],
    }
    unpacked, unread = unpack(workbook(tmp_path / "a.xlsx", **sheets), defaults)
    assert set(unpacked) == {"survey", "frame", "frr"} and unpacked["frr"] == "0,01" and unread == ["#coûts"]
    with pytest.raises(Refusal, match="two sheets for one input: Enquête, survey"):
        unpack(workbook(tmp_path / "b.xlsx", **sheets, survey=rows), defaults)


@pytest.mark.parametrize("unit", ["par test", "per month", "Per visit", "la boîte"])
def test_a_price_that_is_not_for_a_year_is_refused(write, unit):
    rows = "Poste;Coût;Unité\nPrEP orale;42000;par personne et par an, 4 visites\nmise sous PrEP;5000;par visite\ndépistage;1250;{}\n"
    with pytest.raises(Refusal, match="row 4: this price is not for one person for a year"):
        inputs.read_costs(write(rows.format(unit)))
    assert list(inputs.read_costs(write(rows.format(""))).frame["cost"]) == [42000, 5000, 1250]


def test_a_multiplier_without_its_count_asks_for_that_column(write):
    rows = "Ville;Méthode;Nb\nNord;objet unique;400\nNord;objet unique;380\n"
    with pytest.raises(Refusal, match="has no column `m`"):
        inputs.read_sites(write(rows))
