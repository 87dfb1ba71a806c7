"""A template's invented hotspots, areas and reach are never taken for the user's own."""

import pytest

from kpnb import inputs
from kpnb.questions.declaring.template_rows import unfilled
from kpnb.questions.national_size import QUESTION
from tests.support import practice


def cautions(frame, folder, **choices):
    frame.to_excel(folder / "data.xlsx", sheet_name="frame", index=False)
    reading = inputs.Reading(**choices)
    table = inputs.read_frame(folder / "data.xlsx", reading)
    return " ".join(map(str, unfilled(QUESTION.template, table, inputs.read_frame, reading)))


@pytest.mark.parametrize("dropped", [[], ["reached"], ["area", "reached"]])
def test_an_untouched_frame_is_noticed_with_or_without_its_optional_columns(tmp_path, dropped):
    assert "invented rows" in cautions(practice("frame").drop(columns=dropped), tmp_path)


@pytest.mark.parametrize("hide", [False, True])
def test_invented_areas_and_reach_beside_her_own_hotspots_are_noticed(tmp_path, hide):
    frame = practice("frame").astype(object)
    frame.loc[:, ["site", "stratum", "population"]] = None
    frame.loc[:3, ["site", "stratum", "population"]] = [
        [name, "town", 30000 + ord(name) ** 2] for name in "ABKZ"
    ]
    assert "invented values: area, reached." in cautions(frame, tmp_path, hide_site_names=hide)
    frame["area"] = "Kolo"
    assert "invented values: reached." in cautions(frame, tmp_path, hide_site_names=hide)
    frame["reached"] += 7
    assert not cautions(frame, tmp_path, hide_site_names=hide)
