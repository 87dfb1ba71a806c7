"""A refusal carries the file, the columns and the settings that mend it."""

import io
import pickle
import zipfile

import pytest

from kpnb import inputs
from kpnb.analyses.disclosure.records import concerns
from kpnb.cautions import Weight, key_of, weight_of
from kpnb.inputs import InputError, Reading
from kpnb.language import speaking

RECRUITMENT = {"needs": ["recruitment"]}
COUPONS = ("coupon_1", "coupon_2", "coupon_3", "recruiter_id")


def mends(read, *args, **options):
    with pytest.raises(InputError) as refusal:
        read(*args, **options)
    return refusal.value.file, refusal.value.columns, refusal.value.settings


@pytest.mark.parametrize("language", ["en", "fr"])
@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("", {}, ("data.csv", (), ())),
        ("id,hiv\n1,maybe\n", {"needs": ["hiv"]}, ("data.csv", (), ())),
        ("id,hiv\n1,1\n1,0\n", {"needs": ["hiv"]}, ("data.csv", (), ())),
        ("id,result\n1,1\n", {"needs": ["hiv"]}, ("data.csv", ("hiv",), ())),
        ("hiv,HIV\n1,0\n", {"needs": ["hiv"]}, ("data.csv", ("hiv",), ())),
        ("id,hiv\n1,1\n", {"needs": ["network_size"]}, ("data.csv", ("network_size",), ("weights",))),
        ("id,hiv\n1,1\n", RECRUITMENT, ("data.csv", ("recruiter_id",), ("weights",))),
        ("recruiter_id,hiv\n1,1\n", RECRUITMENT, ("data.csv", ("id",), ())),
        ("id,coupon\n1,7\n", RECRUITMENT, ("data.csv", COUPONS, ())),
        ("id,income\n1,\n", {"measures": ["income"]}, ("data.csv", (), ("measures",))),
        ("id,job\n1,\n", {"groups": ["job"]}, ("data.csv", (), ("multiple_choice", "measures"))),
        ("id,hiv\n1,1\n", {"measures": ["hiv"]}, ("", (), ("measures", "outcome"))),
        ("id,hiv\n1,1\n", {"multiple_choice": ["hiv"]}, ("", (), ("multiple_choice",))),
        ("id,hiv\n1,1\n", {"question": "age", "weights": "gile-ss"}, ("", (), ("weights",))),
    ],
)
def test_a_survey(write, language, content, options, expected):
    with speaking(language):
        assert mends(inputs.read_survey, write(content), **options) == expected


def test_a_file_is_named_without_its_folder_or_member(write, tmp_path):
    assert mends(inputs.read_sites, tmp_path / "absent.csv") == ("absent.csv", (), ())
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("survey.csv", "id,site\n1,Évora\n".encode("utf-16")[:-1])
        archive.writestr("notes.txt", "Round two")
    assert mends(inputs.read_survey, write(packed.getvalue(), "all.zip")) == ("all.zip", (), ("encoding",))


def test_a_stack_names_a_file_only_if_the_fault_is_in_one(write):
    north = write("id,job\n1,-1\n2,-1\n", "north.csv")
    assert mends(inputs.read_survey, [north, write("id,job\n3,0\n3,0\n", "south.csv")])[0] == "south.csv"
    assert mends(inputs.read_survey, [north, write("id,job\n2,0\n3,0\n", "south.csv")])[0] == ""
    assert mends(inputs.read_survey, [north, write("id,job\n3,0\n", "south.csv")], groups=["job"])[0] == ""


def test_a_site_that_is_not_in_the_data_names_its_parameter():
    assert mends(Reading().for_sites, {"North": 900}, "prior_size") == ("", (), ("prior_size",))


def test_the_counts_of_capture_histories(write):
    doubtful = write("capture_1,capture_2,a,b\n1,0,40,17\n0,1,30,29\n1,1,12,50\n")
    assert mends(inputs.read_captures, doubtful) == ("data.csv", ("count",), ())
    table = inputs.read_captures(write("capture_1,capture_2,women\n1,0,40\n0,1,30\n1,1,12\n"))
    (note,) = table.cautions
    assert "`columns: {count: none}`" in note and weight_of(note) is Weight.NOTE
    assert note.columns == pickle.loads(pickle.dumps(note)).columns == ("count",)
    assert [key_of(caution) for caution in concerns([table])] == ["file_notes"]
