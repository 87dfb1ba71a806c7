"""A survey's tables and checks, as they may be sent."""

from dataclasses import replace

from kpnb.analyses.survey.shares import SurveyShares

from .view import View, without_skip_counts


def survey_to_send(result: SurveyShares, view: View) -> SurveyShares:
    """The tables are made again under the stricter rules, from the same replicates. SS-PSE is only rounded."""
    assert result.under_sending_rules
    again = result.under_sending_rules()
    from_order = {name: row for name, row in result.own_rows.items() if "sspse" in name[0]}
    again = replace(
        again,
        from_order=result.from_order,
        own_rows=again.own_rows | from_order,
        own_checks=(*again.own_checks, *result.order_checks),
        own_files=without_skip_counts(result.own_files) if again.hides_hiv else result.own_files,
    )
    return view.of(again)
