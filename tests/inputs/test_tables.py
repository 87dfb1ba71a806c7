"""The tables of sites, hotspots, captures, prevalence and the model."""

import pytest

from kpnb import inputs
from kpnb.book import data_file
from kpnb.inputs import InputError, Reading

STATES = "population,negative,undiagnosed,diagnosed,suppressed,unsuppressed,total\nfsw,{},1,1,1,1,{}\nclients,6,1,1,1,1,10\ngeneral,6,1,1,1,1,10\n"


@pytest.mark.parametrize(
    "text",
    [
        "site,method,m,p,p_se\nA,service,1456,0.256,0.02",
        'Site,Method,M,P,P SE\nA,Service,"1,456",25.6%,2%',
        "site;method;m;p (%);p_se (%)\nA;SMM;1.456;25,6;2",
    ],
)
def test_sites(write, text):
    assert inputs.read_sites(write(text)).frame.iloc[0].tolist() == ["A", "service", 1456, 0.256, 0.02]


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (inputs.read_sites, "site,method,m,p\nNorth,service,100,25", r"site North.*fractions or percentages"),
        (inputs.read_sites, "site,method,m,p,p_se\nA,service,100,25%,0.9", "fraction or a percentage"),
        (
            inputs.read_sites,
            "site,method,estimate\nA,census,5\na,census,5",
            "repeat the same site and method",
        ),
        (inputs.read_sites, "site,method,m,p (%)\nA,service,100,0.25", "may be fractions"),
        (inputs.read_sites, "site,method,estimate\nA,other,812.345", "decimal mark or a thousands separator"),
        (inputs.read_sites, "site,method,estimate\nA,guess,5", "Expected one of: service"),
        (inputs.read_frame, "site,stratum,population\nSubtotal,x,5\nB,x,5", "counted twice"),
        (inputs.read_captures, "c1,c2,c4\n1,1,1", "without a gap"),
        (inputs.read_captures, "c1,c2\n1,\n1,1", "row 2: Every row needs a value"),
        (inputs.read_enumeration, "place,snowball,acts,protected_acts\n1,0,2,3", "more protected acts"),
        (inputs.read_prevalence, "age,positive,tested\n20,5,4", "more people are positive"),
        (inputs.read_populations, STATES.format(-6, -2), "`negative`, row 2.*0 or more"),
        (inputs.read_populations, STATES.format(6, 99), "do not sum to the total. They sum to: fsw 10"),
        (
            inputs.read_assumptions,
            "parameter,value\nprep_efficacy,1.2",
            "`prep_efficacy` and its bounds must be between 0 and 1",
        ),
        (
            inputs.read_assumptions,
            "parameter,value,lower,upper\nmortality,0.5,0,0.1",
            "`mortality` must lie between",
        ),
        (inputs.read_targets, "quantity,population,year,value\nincidence,fsw,2020,4%", "per 1,000"),
    ],
)
def test_refusals(write, reader, text, message):
    with pytest.raises(InputError, match=message):
        reader(write(text))


@pytest.mark.parametrize(("hide", "names"), [(False, ["South", "North"]), (True, ["Site 2", "Site 1"])])
def test_a_site_has_one_name_across_files(write, hide, names):
    reading = Reading(hide_site_names=hide)
    inputs.read_sites(write("site,method,estimate\nNorth,census,5\nSouth,census,5"), reading)
    frame = inputs.read_frame(write("site,stratum,population\nSOUTH,x,50\n north,x,50"), reading).frame
    assert frame["site"].tolist() == names
    assert reading.for_sites({"south": 9}) == {names[0]: 9}


def test_people_never_caught_are_left_out_with_a_reason(write):
    table = inputs.read_captures(write("c1,c2,freq\n1,1,3\n0,0,9\n"))
    assert table.frame["count"].tolist() == [3] and table.left_out == {"Not caught in any round": [3]}


def test_years_that_are_left_out_follow_the_users_start(write):
    example = inputs.read_assumptions(data_file("nsanzimana-2020/assumptions.csv")).frame
    table = inputs.read_assumptions(write("parameter,value\nstart_year,2024\n"), defaults=example)
    assert table.frame.loc[["end_year", "prep_start_year"], "value"].tolist() == [2034, 2026]
    assert "prep_start_year 2026" in table.cautions[-1]


@pytest.mark.parametrize(
    ("reader", "text", "shown"),
    [
        (
            inputs.read_populations,
            STATES.format(6, 10).replace("fsw", "\x1b[1mfsw\x1b[0m"),
            r'found "\x1b[1mfsw\x1b[0m". Expected',
        ),
        (inputs.read_sites, "site,method,m,p\n\x1b[1mThiès,service,100,25", r"(site \x1b[1mThiès)"),
        (inputs.read_sites, "\x1b[1msite,method,estimate\nA,census,5", r"Did you mean `\x1b[1msite`"),
    ],
    ids=["cell", "site", "header"],
)
def test_a_refusal_shows_control_characters(write, reader, text, shown):
    with pytest.raises(InputError) as refusal:
        reader(write(text))
    assert shown in str(refusal.value) and "\x1b" not in str(refusal.value)
