"""A survey's tables and checks, as they may be sent."""

from dataclasses import replace

from kpnb.analyses.survey.shares import SurveyShares

from .view import View, without_skip_counts


def survey_to_send(result: SurveyShares, view: View) -> SurveyShares:
    """A survey as it may be sent: its tables made again under the stricter rules. SS-PSE is only rounded."""
    assert result.under_sending_rules
    stricter = result.under_sending_rules()
    from_order = {name: row for name, row in result.own_rows.items() if "sspse" in name[0]}
    stricter = replace(
        stricter,
        from_order=result.from_order,
        own_rows=stricter.own_rows | from_order,
        own_checks=(*stricter.own_checks, *result.order_checks),
        own_files=without_skip_counts(result.own_files) if stricter.hides_hiv else result.own_files,
    )
    return view.of(stricter)
