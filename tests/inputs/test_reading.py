"""A reading parses each file once, and takes a frame in place of a file."""

import gzip
import hashlib
import os
from copy import deepcopy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from kpnb import inputs
from kpnb.inputs import InputError, Reading
from kpnb.inputs.formats import files
from kpnb.language import speaking

SURVEY = "id,site,hiv\n1,Évora,1\n2,Évora,0\n"


def read(path, reading=None):
    return inputs.read_survey(path, reading, needs=["hiv"])


@pytest.fixture
def parses(monkeypatch):
    """The name of each file that is parsed."""
    names, parse = [], files._parse
    monkeypatch.setattr(
        files, "_parse", lambda data, name, *rest: names.append(name) or parse(data, name, *rest)
    )
    return names


def test_a_workbook_is_parsed_once_for_all_its_inputs(tmp_path, parses):
    path, reading = tmp_path / "data.xlsx", Reading()
    with pd.ExcelWriter(path) as book:
        boxes = {"id": [1, 2], "hiv": [1, 0], "services___1": [1, 0], "services___2": [1, 1]}
        pd.DataFrame(boxes).to_excel(book, sheet_name="survey", index=False)
        pd.DataFrame({"id": [1, 2], "age": [20, 30]}).to_excel(book, sheet_name="join", index=False)
    before = deepcopy(reading.grids(path))
    for same in (reading, deepcopy(reading), Reading(parsed=reading.parsed)):
        table = inputs.read_survey(path, same, needs=["age"], multiple_choice=["services"], join=path)
        assert table.frame["age"].tolist() == [20, 30] and table.encoding == ""
    assert parses == ["data.xlsx"] and reading.grids(path) == before


def test_a_file_is_parsed_again_when_it_or_the_way_to_read_it_changes(write):
    path, reading = write(SURVEY.encode("cp1252")), Reading()
    assert "not UTF-8" in reading.grids(path)[""].note
    with speaking("fr"):
        assert "not UTF-8" not in reading.grids(path)[""].note
    assert read(path, reading).frame["hiv"].tolist() == [1, 0]
    stamp = path.stat()
    write(SURVEY.replace("a,0", "a,1").encode("cp1252"))
    os.utime(path, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    assert read(path, reading).frame["hiv"].tolist() == [1, 1]
    reading.encoding = "cp850"
    assert reading.grids(path)[""].rows[1][1] == "╔vora"


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_table_keeps_its_checksum_and_encoding_when_the_file_is_gone(write, codec, pack):
    path = write(data := pack(SURVEY.encode(codec)))
    table = read(path)
    path.unlink()
    assert (table.checksum, table.encoding) == (hashlib.sha256(data).hexdigest(), codec)


def typed_frame():
    return pd.DataFrame(
        {
            "id": [101, 102, 103, 104],
            "recruiter_id": [np.nan, 101.0, 101.0, 102.0],
            "site": pd.Categorical(["North", "North", "North", "North"]),
            "network_size": pd.array([5, None, 12, 3], "Int64"),
            "hiv": pd.array([True, False, None, True], "boolean"),
            "odn": np.array([0.1, np.nan, np.nan, 2.3], "float32"),
            "weight": pd.array([1.5, 2, 0.7, None], "Float64"),
            "used_service": [True, False, False, True],
            "interview_date": pd.to_datetime(["2024-03-04", None, "2024-04-03", "2024-03-31"]),
            "month": pd.to_datetime(["2024-03-01"] * 4),
            "venue": pd.array(["bar", None, "street", "bar"], "string"),
            "band": pd.cut([19, 22, 30, 41], [15, 25, 50]),
        }
    )


@pytest.mark.parametrize(
    "indexed",
    [
        lambda frame: frame.set_axis([7, 7, 3, 1]),
        lambda frame: frame.set_index("id"),
        lambda frame: frame.set_index("id", drop=False),
        lambda frame: frame.set_index(["id", "recruiter_id"]),
    ],
)
def test_a_held_frame_reads_as_its_csv_file_does(write, indexed):
    uses = ["recruitment", "network_size", "hiv", "odn", "weight", "used_service", "interview_date"]
    options = {"uses": uses, "groups": ["venue", "month", "band"]}
    frame, reading = indexed(typed_frame()), Reading()
    path = reading.hold("survey", frame)
    held = inputs.read_survey(path, reading, **options)
    saved = inputs.read_survey(write(typed_frame().to_csv(index=False, lineterminator="\n")), **options)
    pd.testing.assert_frame_equal(held.frame, saved.frame, check_exact=True)
    pd.testing.assert_frame_equal(frame, indexed(typed_frame()))
    assert held.frame["parent"].tolist() == [-1, 0, 0, 1] and held.frame["odn"].iloc[0] == 0.1
    for part in ("header", "headers", "cautions", "left_out", "checksum"):
        assert getattr(held, part) == getattr(saved, part)
    assert held.path == path == Path("survey") and held.encoding == ""


def test_a_held_frame_is_a_copy_that_only_its_own_readings_know():
    frame, reading = typed_frame(), Reading()
    path = reading.hold("survey", frame)
    frame["hiv"] = "changed"
    assert read(path, Reading(parsed=reading.parsed)).frame["hiv"].sum() == 2
    with pytest.raises(InputError, match="survey was not found"):
        read(path)
    with pytest.raises(InputError, match="survey, column `hiv`, rows 2-5"):
        read(reading.hold("survey", frame), reading)


@pytest.mark.parametrize("frame", [pd.DataFrame(), pd.DataFrame(columns=["id", "hiv"])])
def test_an_empty_frame_is_refused(frame):
    with pytest.raises(InputError, match="survey has no rows of data"):
        read((reading := Reading()).hold("survey", frame), reading)
