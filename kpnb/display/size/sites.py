"""The size at each site: the words and charts."""

from collections import Counter
from collections.abc import Iterable

from kpnb.analyses.disclosure import Result
from kpnb.analyses.disclosure.views.rounding import rounded
from kpnb.analyses.size.sites import SiteRow, SiteSizes
from kpnb.cautions.sites import SITE_BELOW_COUNT
from kpnb.display import charts, headline, rounding, text
from kpnb.display.headline import Answer
from kpnb.display.report_parts import ReportParts
from kpnb.display.section import Section, section
from kpnb.display.survey import weights
from kpnb.inputs.messages import listing
from kpnb.inputs.values.french import choice
from kpnb.language import mark, tr, trn
from kpnb.methods.size.consensus import METHOD_SPREAD, RAISED_TO_COUNT, SHARED_VARIANCE
from kpnb.methods.size.studies import latest_studies

from . import captures, site_years, sspse, words

MOST_SITES = 30
_METHODS = {
    "service": mark("Service multiplier"),
    "object": mark("Unique object multiplier"),
    "sspse": mark("Successive sampling (SS-PSE)"),
    "expert": mark("Expert opinion"),
}


def method_name(method: str) -> str:
    """A method of the `sites` table, in words."""
    return tr(_METHODS[method]) if method in _METHODS else choice(method).capitalize()


def sizes_by_site_name(result: SiteSizes) -> dict[str, Result]:
    """Each site's size, under the name that a first screen gives it."""
    return {headline.place(site): size for site, size in result.best.items()}


def studies_sentence(result: SiteSizes) -> str:
    """How many studies there are, where, and of which year."""
    studies = trn(
        "Size estimates: {estimates}, from one site: {sites}.",
        "There are {estimates} size estimates, from {n} sites: {sites}.",
        len(result.best),
        estimates=sum(row.used for row in result.estimates),
        sites=listing(sizes_by_site_name(result), 3),
    )
    return " ".join([studies, *site_years.year_sentences(result)])


def planned_study_sentences(result: SiteSizes) -> list[str]:
    """The sentence on a planned study, if there is one."""
    if not (plan := result.plan):
        return []
    sentence = tr(
        "A new study that reaches {count:,.0f} of {size:,.0f} people needs a survey of {sample:,.0f}, for a margin of {precision:.0%}.",
        count=plan.count,
        size=plan.size,
        sample=plan.sample.value,
        precision=plan.precision,
    )
    return [sentence]


def how_many(result: SiteSizes) -> str:
    """The sites' sizes, in a sentence."""
    sizes = [
        (site, rounding.with_ci(size))
        for site, size in headline.highest_first(sizes_by_site_name(result)).items()
    ]
    population = result.key_population.name
    if len(sizes) > 1:
        return tr(
            "The estimated number of {population} ranges from {low} at {bottom} to {high} at {top}.",
            population=population,
            low=sizes[-1][1],
            bottom=sizes[-1][0],
            high=sizes[0][1],
            top=sizes[0][0],
        )
    if sizes:
        return tr(
            "The estimated number of {population} at {site} is {size}.",
            population=population,
            size=sizes[0][1],
            site=sizes[0][0],
        )
    return words.withheld()


def answer(result: SiteSizes) -> Answer:
    """Each site's one size. There is no national figure."""
    ranked = headline.highest_first(sizes_by_site_name(result))
    drawn, cut = headline.extremes(sizes_by_site_name(result), headline.MOST_POINTS)
    return Answer(
        words.title(result.key_population),
        studies_sentence(result),
        [
            how_many(result),
            tr("No national estimate is given, because no national list of hotspots was available.")
            if len(result.best) > 1
            else "",
            *planned_study_sentences(result),
        ],
        (
            tr(
                "The 95% CIs are Bayesian credible intervals. They assume that methods differ no more than in other studies."
            )
            if ranked
            else ""
        ),
        headline.chart(
            drawn,
            title=tr("Population size estimates at the largest and smallest sites")
            if cut
            else tr("Population size estimates by site"),
            axis=tr("Population size"),
        ),
        headline.table({**ranked, **sizes_by_site_name(result)}),
        words.hidden_doubt(),
    )


@section
def methods_used(result: SiteSizes) -> None:
    """How many sites used each method."""
    text.table(
        [{tr("Method"): method_name(name), tr("Sites"): n} for name, n in result.methods_used.items()],
        tr("Methods used"),
    )


def _highest_method(result: SiteSizes) -> str:
    """The sentence on which method most often gives a site's highest estimate."""
    at_site: dict[str, dict[str, float]] = {}
    compared = {(size.site, size.method, size.label) for size in latest_studies(result.sizes)}
    for row in result.estimates:
        if row.estimate and (row.site, row.method, row.label) in compared:
            by_method = at_site.setdefault(row.site, {})
            by_method[row.method] = max(row.estimate.value, by_method.get(row.method, 0))
    highest = Counter(max(sizes, key=sizes.__getitem__) for sizes in at_site.values() if len(sizes) > 1)
    if not highest:
        return tr("No site shown has two methods, so nothing here checks one method against another.")
    ((method, sites),) = highest.most_common(1)
    return tr(
        "{method} gives the highest estimate at {sites} of the sites with more than one method ({compared} in all).",
        method=method_name(method),
        sites=sites,
        compared=highest.total(),
    )


def _estimate_name(row: SiteRow) -> str:
    """An estimate's method, with the label that tells it from another by that method at its site."""
    return f"{method_name(row.method)}, {row.label}" if row.label else method_name(row.method)


def _table_with_shares(result: SiteSizes) -> None:
    """A row for each estimate, with its year and its share of its site's consensus."""
    used = [row for site in result.best for row in result.estimates if row.site == site and row.used]
    columns = {
        tr("Site"): [row.site for row in used],
        tr("Method"): [_estimate_name(row) for row in used],
        tr("Year"): [str(row.year or "") for row in used],
        tr("Estimate (95% CI)"): [row.estimate for row in used],
        tr("Share of the consensus"): [rounded(row.share, 0) if row.share else row.share for row in used],
    }
    if not result.year:
        del columns[tr("Year")]
    text.table(
        [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)],
        tr("Population size estimates by site and method"),
        notes=[
            tr(
                "A share is the estimate's weight in its site's consensus, on the log scale. A site's shares add up to 100%, apart from rounding."
            )
        ],
    )


@section
def estimates(result: SiteSizes, *, medians: bool = True) -> None:
    """Each method's estimate, with its share of the consensus; or with `medians`, bounded intervals and medians."""
    by_method: dict[str, dict[str, Result]] = {}
    used = [row for row in result.estimates if row.used]
    for row in used:
        by_method.setdefault(method_name(row.method), {})[row.place] = row.estimate
    places = list(dict.fromkeys(row.place for site in result.best for row in used if row.site == site))
    charts.forest(
        by_method,
        title=tr("Population size estimates by site and method"),
        axis=tr("Population size (log scale)"),
        log=True,
        order=places,
        point=_highest_method(result),
    )
    if medians:
        columns = {
            method: {place: by_place.get(place) for place in places} for method, by_place in by_method.items()
        }
        columns[tr("Capture-recapture, bounded interval")] = {
            row.place: row.bounded for row in result.estimates if row.bounded is not None
        }
        text.estimates(columns, tr("Population size estimates by site and method"), rows=tr("Site"))
        text.estimates(
            {tr("Median, with extreme limits"): result.medians, tr("Consensus"): result.best},
            tr("Median and consensus estimates by site"),
            rows=tr("Site"),
        )
    else:
        _table_with_shares(result)
    if raised := [site for site, size in result.best.items() if size and size.method == RAISED_TO_COUNT]:
        text.say(SITE_BELOW_COUNT(sites=listing(raised)))


@section
def each_site(result: SiteSizes, *, only: str | None = None) -> None:
    """A chart for each site, or for `only` one: its methods, its consensus, and the women counted there."""
    shown = headline.highest_first(result.best)
    for site in [only] if only else [site for site in result.best if site in list(shown)[:MOST_SITES]]:
        drawn: dict[str, Result] = {}
        for row in (row for row in result.estimates if row.site == site):
            name = f"{_estimate_name(row)} ({row.year})" if row.year else _estimate_name(row)
            drawn[name if row.used else tr("SS-PSE (inconclusive, not used)")] = row.estimate
        size, floor, title = result.best[site], result.floors.get(site), headline.place(site)
        assert size
        charts.points(
            drawn | {tr("Consensus"): size},
            title=tr(
                "{site}; the dashed line is the {people:,.0f} people counted", site=title, people=floor.value
            )
            if floor
            else title,
            axis=tr("Population size (log scale)"),
            reference=floor.value if floor else None,
            point=SITE_BELOW_COUNT(sites=title)
            if size.method == RAISED_TO_COUNT
            else tr("The consensus estimate is {size}.", size=rounding.with_ci(size)),
            rounded=True,
            log=True,
        )
    if len(shown) > MOST_SITES and not only:
        text.say(tr("Only the {most} largest sites are drawn. The tables have them all.", most=MOST_SITES))


@section
def agreement(result: SiteSizes) -> None:
    """The differences between methods, within sites."""
    rows = [
        {
            tr("Methods"): " − ".join(map(method_name, pair.pair.split(" vs "))),
            tr("Sites"): pair.sites,
            tr("Mean (%)"): pair.mean,
            tr("Median (%)"): pair.median,
            tr("Mean absolute (%)"): pair.mean_absolute,
            tr("Intervals overlap"): tr("{some} of {all}", some=pair.overlapping, all=pair.with_intervals)
            if pair.with_intervals
            else "",
        }
        for pair in result.comparison.itertuples()
    ]
    if rows:
        text.table(rows, tr("Differences between methods within sites (first minus second)"))
    else:
        text.say(tr("No site shown has two methods, so nothing here checks one method against another."))


@section
def _leading(result: SiteSizes) -> None:
    """The table of each site's consensus, and why it leads."""
    rows = [{tr("Site"): site, tr("Estimate (95% CI)"): size} for site, size in result.best.items()]
    text.table(rows, tr("Consensus estimates by site"))
    text.say(
        tr(
            "Each site's consensus estimate is a mean that gives precise estimates more weight. Its 95% credible interval allows for differences between methods, even where only one was used. The lower limit is never below the number of people counted one by one at the site, so it can equal the estimate."
        ),
        (
            tr(
                "Estimates that rest on one survey are not counted as independent: they share half their error."
            )
            if result.shared
            else ""
        ),
    )
    if result.typed_pairs:
        text.say(
            tr("Multipliers whose proportions were given in the table of sites were treated as independent."),
            tr("If those of a site came from one survey, its column `same_survey` should say so."),
        )


@section
def plan(result: SiteSizes) -> None:
    """The size of a planned study."""
    if result.plan:
        text.say(*planned_study_sentences(result), tr("That assumes a design effect of 2."))
        text.cautions([result.plan.sample])


def in_full(result: SiteSizes) -> list[tuple[str, Section]]:
    """The sections of a report's results."""
    return [
        (tr("Population size estimates by site"), _leading(result) + estimates(result, medians=False)),
        (tr("Estimates at each site"), each_site(result)),
        (tr("Successive sampling (SS-PSE)"), sspse.sizes(result)),
        (tr("Sample size for a planned study"), plan(result)),
    ]


def all_checks(
    result: SiteSizes, more_assumptions: Iterable[tuple[str, str]] = ()
) -> list[tuple[str, Section]]:
    """The sections of a report's checks."""
    rows = [
        (
            tr("A multiplier's survey is independent of the service or the object"),
            tr("If those reached join the survey more often, the size is too low"),
        ),
        (tr("A multiplier counts each person once"), tr("Double counting gives too high a size")),
        (
            tr("Everyone can be met at the venues"),
            tr("Capture-recapture and a census miss the hidden, and run low"),
        ),
        (
            tr("People identify as members of the key population"),
            tr("The others seldom join a survey or use a service, so the size is too low"),
        ),
        (
            tr("The count and the survey cover the same ages"),
            tr("If only the count includes people under 18, the number of adults is too high"),
        ),
    ]
    if result.from_order:
        rows.append(
            (
                tr(
                    "For SS-PSE, network sizes are accurate, and fall only because well-connected people are recruited first"
                ),
                tr("Rough answers make the size too high. Any other fall makes it too low"),
            )
        )
    return [
        (tr("Agreement between methods"), agreement(result)),
        (tr("Assumptions"), Section([text.assumptions([*rows, *more_assumptions])])),
    ]


def methods(result: SiteSizes) -> list[str]:
    """The sentences of the methods paragraph."""
    estimators = {size.estimate.method for size in result.sizes}
    lines = [
        studies_sentence(result),
        tr(
            "The methods were: {methods}.",
            methods=", ".join(name[0].lower() + name[1:] for name in map(method_name, result.methods_used)),
        ),
    ]
    if any(method.startswith("multiplier") for method in estimators):
        lines.append(
            tr(
                "Multiplier estimates divided the number of people reached by the proportion of survey participants who were reached."
            )
        )
    if "multiplier, delta interval" in estimators:
        lines.append(tr("Multipliers' 95% intervals were by the delta method."))
    if "multiplier, inverted interval" in estimators:
        lines.append(tr("Where asked, a multiplier's interval was the count over the limits of that share."))
    if result.weights:
        lines += [
            tr("Shares that were not given came from the survey's participants."),
            weights.sentence(result.weights),
        ]
    if "Schnabel" in estimators:
        lines.append(tr("Capture-recapture used Schnabel's estimator."))
    if any(method.startswith("Chapman") for method in estimators):
        lines.append(tr("Two lists gave Chapman's estimate, with a likelihood interval."))
    if any("log-linear" in method for method in estimators):
        lines.append(captures.several_lists())
    if sspse_lines := sspse.methods(result.from_order):
        lines += [*sspse_lines, tr("It entered a site's consensus only if it passed that rule.")]
    if estimators & {"estimate as given", "count"}:
        lines.append(tr("Counts and ready-made estimates were taken as given."))
    consensus = tr(
        "Each site's size was a Bayesian random-effects mean of its estimates on the log scale, with a half-normal prior of scale {scale:g} on the spread between methods.",
        scale=METHOD_SPREAD,
    )
    lines.append(consensus)
    if result.shared:
        lines.append(
            tr(
                "Estimates from one survey were assumed to share {share:.0%} of their error variance.",
                share=SHARED_VARIANCE,
            )
        )
    return lines + site_years.methods(result)


REPORT = ReportParts(SiteSizes, answer=answer, in_full=in_full, methods=methods, all_checks=all_checks)
