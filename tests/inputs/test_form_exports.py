"""Rejected submissions, and exports with a row for each event."""

import pytest

from kpnb import inputs
from kpnb.inputs import InputError, Reading


def survey(path, reading=None, **options):
    return inputs.read_survey(path, reading, needs=["hiv"], **options)


@pytest.mark.parametrize(
    ("header", "good", "pending", "bad"),
    [
        ("_validation_status", "Approved", "On Hold", "Not Approved"),
        ("_validation_status", "validation_status_approved", "", "validation_status_not_approved"),
        ("_validation_status", "Approuvé", "En attente", "Non approuvé"),
        ("ReviewState", "approved", "hasIssues", "rejected"),
        ("__system/reviewState", "", "edited", "rejected"),
        ("review_status", "APPROVED", "NONE", "REJECTED"),
        ("interview__status", "130", "100", "65"),
        ("interview__status", "ApprovedByHeadquarters", "Completed", "RejectedByHeadquarters"),
        ("Statut de validation", "Validé", "", "Rejetée"),
        ("Estado de validação", "Aprovado", "", "Não aprovado"),
        ("status", "approved", "", "rejected"),
    ],
)
def test_a_rejected_submission_is_left_out(write, header, good, pending, bad):
    table = survey(write(f"id,hiv,{header}\na1,1,{good}\na2,1,{bad}\na3,0,{pending}\n"))
    assert list(table.frame.index) == [2, 4] and table.left_out == {"Rejected submission": [3]}
    assert any("rejected" in note for note in table.cautions)


@pytest.mark.parametrize("header", ["sample_status", "asylum_status", "status", "loan_approval_status"])
def test_the_rejection_of_something_else_is_left_alone(write, header):
    assert len(survey(write(f"id,hiv,{header}\na1,1,none\na2,1,rejected\na3,0,\n")).frame) == 3


@pytest.mark.parametrize(
    ("header", "yes", "no"),
    [("Eligible", "yes", "no"), ("consent", "1", "0"), ("Consentement", "Oui", "Non")],
)
def test_a_woman_who_may_not_have_been_enrolled_is_counted_with_a_note(write, header, yes, no):
    table = survey(write(f"id,hiv,{header}\na1,1,{yes}\na2,1,{no}\na3,0,\n"))
    assert len(table.frame) == 3
    assert [note.rows for note in table.cautions if "not enrolled" in note] == [[3]]


def test_consent_to_something_else_has_no_note(write):
    assert survey(write("id,hiv,consent_storage\na1,1,yes\na2,1,no\n")).cautions == []


def test_recruits_follow_the_approved_copy_or_start_a_chain(write):
    text = "id,recruiter_id,hiv,ReviewState\na1,,1,rejected\na1,,0,approved\na2,a1,1,rejected\na3,a1,0,\na4,a2,1,\n"
    table = survey(write(text))
    assert list(table.frame["hiv"]) == [0, 0, 1] and list(table.frame["parent"]) == [-1, 0, -1]
    assert [note.rows for note in table.cautions if "recruiter's submission" in note] == [[6]]


def test_only_rejected_submissions_are_refused(write):
    with pytest.raises(InputError, match="every submission"):
        survey(write("id,hiv,ReviewState\na1,1,rejected\na2,0,rejected\n"))


@pytest.mark.parametrize(
    ("reader", "header", "first", "second"),
    [
        (inputs.read_captures, "c1,c2", "1,0", "1,1"),
        (inputs.read_enumeration, "place,snowball", "1,0", "1,1"),
        (inputs.read_household, "sold_sex,weight", "0,2", "1,2"),
        (inputs.read_venues, "name,count", "a,4", "b,9"),
    ],
)
def test_every_table_from_a_form_loses_its_rejected_rows(write, reader, header, first, second):
    text = f"{header},review_status\n{first},APPROVED\n{second},REJECTED\n{second},APPROVED\n"
    assert list(reader(write(text)).frame.index) == [2, 4]


@pytest.mark.parametrize(
    "header", ["redcap_event_name", "Event Name", "Événement", "redcap_repeat_instrument"]
)
def test_events_are_joined(write, header):
    text = f"record_id,{header},site,recruiter_id,hiv\n1,visit,A,,\n2,visit,A,1,NA\n3,visit,A,1,1\n1,lab,,,1\n2,lab,A,,0\n"
    table = survey(write(text))
    assert list(table.frame["hiv"]) == [1, 0, 1] and list(table.frame["parent"]) == [-1, 0, 0]
    assert any("joined" in note for note in table.cautions)


def test_the_studys_id_may_be_on_one_form_only(write):
    text = "record_id,redcap_event_name,pid,hiv\n1,visit,K7,\n1,lab,,1\n2,visit,K9,\n2,lab,,0\n"
    assert list(survey(write(text)).frame["hiv"]) == [1, 0]


def test_ids_that_start_again_at_each_site_are_not_joined(write):
    rows = "".join(f"{n},visit,{site},\n{n},lab,,{int(site == 'A')}\n" for site in "AB" for n in range(1, 7))
    assert list(survey(write("id,redcap_event_name,site,hiv\n" + rows)).frame["hiv"]) == [1] * 6 + [0] * 6


def test_events_that_disagree_are_named_or_can_be_rounds(write):
    rows = "".join(f"{n},baseline,0\n{n},month_12,{n % 2}\n" for n in range(1, 9))
    path = write("record_id,redcap_event_name,hiv\n" + rows)
    with pytest.raises(InputError, match="baseline, month_12") as refusal:
        survey(path)
    assert "delete" not in str(refusal.value).lower()
    assert len(survey(path, Reading(columns={"survey": "redcap_event_name"})).frame) == 16


def test_two_rows_for_one_event_are_still_duplicates(write):
    with pytest.raises(InputError, match="rows 2, 4.*same id"):
        survey(write("record_id,redcap_event_name,hiv\n1,visit,1\n1,lab,\n1,visit,1\n2,visit,0\n"))
