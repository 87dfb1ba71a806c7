"""The director's two pages."""

from kpnb.analyses.brief.country import CountryBrief
from kpnb.analyses.disclosure.views.to_send import to_send
from kpnb.display import text
from kpnb.display.section import Section
from kpnb.language import tr

from . import country, five_answers


def two_pages(result: CountryBrief) -> tuple[Section, Section]:
    """A country's brief, below its title: the first three answers; and the last two, with the main limitations."""
    result = to_send(result)
    answers = [
        Section([text.heading(question, 2)]) + section for question, section in five_answers.in_order(result)
    ]
    listed = text.numbered([(concern.problem, concern.direction) for concern in country.concerns(result)])
    limitations = Section([text.heading(tr("Main limitations"), 2), listed])
    more = tr("The full report, which comes with this brief, has every site, the methods and the checks.")
    first = sum(answers[:3], Section([text.paragraphs(f"{country.sureness(result)} {more}")]))
    by_site = Section([text.heading(tr("Site by site"), 2)]) + five_answers.main_sites(result)
    return first, sum(answers[3:], Section() if result.draws else by_site) + limitations
