"""The size at each site: the words and charts."""

from collections import Counter

from kpnb.analyses.disclosure import Result
from kpnb.analyses.size.sites import SiteSizes
from kpnb.cautions.sites import SITE_BELOW_COUNT
from kpnb.display import charts, headline, rounding, text
from kpnb.display.headline import Answer
from kpnb.display.report_parts import ReportParts
from kpnb.display.section import Section, section
from kpnb.display.survey import weights
from kpnb.inputs.messages import listing
from kpnb.inputs.values.french import choice
from kpnb.language import mark, tr, trn
from kpnb.methods import Estimate
from kpnb.methods.size.consensus import METHOD_SPREAD, RAISED_TO_COUNT, SHARED_VARIANCE

from . import captures, sspse

MOST_SITES = 30
_METHODS = {
    "service": mark("Service multiplier"),
    "object": mark("Object multiplier"),
    "sspse": mark("Successive sampling (SS-PSE)"),
}


def method_name(method: str) -> str:
    """A method of the `sites` table, in words."""
    return tr(_METHODS[method]) if method in _METHODS else choice(method).capitalize()


def sizes_by_site_name(result: SiteSizes) -> dict[str, Result]:
    """Each site's size, under the name that a first screen gives it."""
    return {headline.place(site): size for site, size in result.best.items()}


def studies_sentence(result: SiteSizes) -> str:
    """How many studies there are, and where."""
    return trn(
        "Size estimates: {estimates}, from one site: {sites}.",
        "There are {estimates} size estimates, from {n} sites: {sites}.",
        len(result.best),
        estimates=sum(row.used for row in result.estimates),
        sites=listing(sizes_by_site_name(result), 3),
    )


def planned_study_sentences(result: SiteSizes) -> list[str]:
    """The sentence on a planned study, if there is one."""
    if not (plan := result.plan):
        return []
    sentence = tr(
        "A new study that reaches {count:,.0f} of {size:,.0f} women needs a survey of {sample:,.0f}, for a margin of {precision:.0%}.",
        count=plan.count,
        size=plan.size,
        sample=plan.sample.value,
        precision=plan.precision,
    )
    return [sentence]


def how_many(result: SiteSizes) -> str:
    """The sites' sizes, in a sentence."""
    sizes = [
        (site, rounding.plain(size))
        for site, size in headline.highest_first(sizes_by_site_name(result)).items()
    ]
    if len(sizes) > 1:
        return tr(
            "At the sites that can be shown, the number of women who sell sex runs from about {low} at {bottom} to about {high} at {top}.",
            low=sizes[-1][1],
            bottom=sizes[-1][0],
            high=sizes[0][1],
            top=sizes[0][0],
        )
    if sizes:
        return tr("About {size} women sell sex at {site}.", size=sizes[0][1], site=sizes[0][0])
    return tr("The number of sex workers is withheld, to protect a small group of women.")


def answer(result: SiteSizes) -> Answer:
    """Each site's one size. There is no national figure."""
    ranked = headline.highest_first(sizes_by_site_name(result))
    drawn, cut = headline.extremes(sizes_by_site_name(result), headline.MOST_POINTS)
    return Answer(
        tr("The number of sex workers at each site"),
        studies_sentence(result),
        [
            how_many(result),
            tr("There is no national figure, because no list of the country's hotspots was given.")
            if len(result.best) > 1
            else "",
            *planned_study_sentences(result),
        ],
        (
            tr(
                "The numbers in brackets are the likely range: we are 95% sure that the true number is inside it, if methods differ no more than in other studies."
            )
            if ranked
            else ""
        ),
        headline.chart(
            drawn,
            title=tr("Sex workers at the largest and smallest sites")
            if cut
            else tr("Sex workers at each site"),
            axis=tr("Women"),
        ),
        headline.table({**ranked, **sizes_by_site_name(result)}),
        tr(
            "The main doubt is that studies at venues and services miss women who stay hidden. So these numbers may be too low: plan for more."
        ),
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
    for row in result.estimates:
        if row.estimate and row.used:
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


@section
def estimates(result: SiteSizes) -> None:
    """Each method's estimate, and one for each site."""
    by_method: dict[str, dict[str, Result]] = {}
    used = [row for row in result.estimates if row.used]
    for row in used:
        by_method.setdefault(method_name(row.method), {})[row.place] = row.estimate
    places = list(dict.fromkeys(row.place for site in result.best for row in used if row.site == site))
    charts.forest(
        by_method,
        title=tr("Size estimates at each site, with 95% intervals"),
        axis=tr("Sex workers (log scale)"),
        log=True,
        order=places,
        point=_highest_method(result),
    )
    columns = {
        method: {place: by_place.get(place) for place in places} for method, by_place in by_method.items()
    }
    bounded: dict[str, Result] = {
        row.place: row.bounded for row in result.estimates if row.bounded is not None
    }
    columns[tr("Capture-recapture, bounded interval")] = bounded
    text.estimates(columns, tr("Each method's estimate"), rows=tr("Site"))
    text.estimates(
        {tr("Median, with extreme limits"): result.medians, tr("Consensus"): result.best},
        tr("The methods combined"),
        rows=tr("Site"),
    )
    if raised := [site for site, size in result.best.items() if size and size.method == RAISED_TO_COUNT]:
        text.say(SITE_BELOW_COUNT(sites=listing(raised)))


def _against_floor(size: Estimate) -> str:
    """The sentence on a site's consensus, beside the number of women counted there."""
    plain = tr("The consensus is {size}.", size=rounding.plain(size))
    if size.method == RAISED_TO_COUNT:
        return f"{plain} {tr('It was below the count, and was raised to it, so check both.')}"
    return plain


@section
def each_site(result: SiteSizes, *, only: str | None = None) -> None:
    """A chart for each site, or for `only` one: its methods, its consensus, and the women counted there."""
    shown = headline.highest_first(result.best)
    for site in [only] if only else [site for site in result.best if site in list(shown)[:MOST_SITES]]:
        drawn: dict[str, Result] = {}
        for row in (row for row in result.estimates if row.site == site):
            name = f"{method_name(row.method)}, {row.label}" if row.label else method_name(row.method)
            drawn[name if row.used else tr("SS-PSE, left out as no finding")] = row.estimate
        size, floor, title = result.best[site], result.floors.get(site), headline.place(site)
        assert size
        charts.points(
            drawn | {tr("Consensus"): size},
            title=tr(
                "{site}; the dashed line is the {women:,.0f} women counted", site=title, women=floor.value
            )
            if floor
            else title,
            axis=tr("Sex workers (log scale)"),
            reference=floor.value if floor else None,
            point=_against_floor(size),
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
            tr("Mean, ignoring the sign (%)"): pair.mean_absolute,
            tr("Intervals overlap"): tr("{some} of {all}", some=pair.overlapping, all=pair.with_intervals)
            if pair.with_intervals
            else "",
        }
        for pair in result.comparison.itertuples()
    ]
    if rows:
        text.table(rows, tr("The first method minus the second"))
    else:
        text.say(tr("No site has two methods, so they cannot be compared."))


@section
def _leading(result: SiteSizes) -> None:
    """The table of each site's consensus, and why it leads."""
    text.estimates({tr("Sex workers"): result.best}, tr("One size for each site"), rows=tr("Site"))
    text.say(
        tr(
            "Each site's consensus leads: a mean that gives precise estimates more weight. Its interval allows for how far methods differ, even where only one was used. It can reach below a count, since a count may take in visitors, or a woman twice. The median does not lead, because its limits are the methods' extremes and not a 95% interval."
        ),
        (
            tr(
                "Estimates that rest on one survey are not counted as independent: they share half their error."
            )
            if result.shared
            else ""
        ),
        (
            tr(
                "Multipliers whose shares you typed count as independent. If those of a site came from one survey, write yes for them in a column `same_survey`."
            )
            if result.typed_pairs
            else ""
        ),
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
        (tr("The sites"), _leading(result) + estimates(result)),
        (tr("Site by site"), each_site(result)),
        (tr("Sizes from the order of the survey"), sspse.sizes(result)),
        (tr("A planned study"), plan(result)),
    ]


def all_checks(result: SiteSizes) -> list[tuple[str, Section]]:
    """The sections of a report's checks."""
    rows = [
        (
            tr("A multiplier's survey is independent of the service or the object"),
            tr("If those reached join the survey more often, the size is too low"),
        ),
        (tr("A multiplier counts each woman once"), tr("Double counting gives too high a size")),
        (
            tr("Everyone can be met at the venues"),
            tr("Capture-recapture and a census miss the hidden, and run low"),
        ),
        (
            tr("Women who sell sex see themselves as sex workers"),
            tr("The others seldom join a survey or use a service, so the size is too low"),
        ),
        (
            tr("The count and the survey cover the same ages"),
            tr("If only the count takes in girls under 18, the number of adults is too high"),
        ),
    ]
    if result.from_order:
        rows.append(
            (
                tr("For SS-PSE, network sizes are right, and fall only because well-known women run out"),
                tr("Rough answers make the size too high. Any other fall makes it too low"),
            )
        )
    return [
        (tr("Do the methods agree?"), agreement(result)),
        (tr("Assumptions"), Section([text.assumptions(rows)])),
    ]


def methods(result: SiteSizes) -> list[str]:
    """The sentences of the methods paragraph."""
    estimators = {size.estimate.method for size in result.sizes}
    lines = [
        studies_sentence(result),
        tr(
            "The methods were: {methods}.",
            methods=", ".join(map(choice, result.methods_used)).replace("sspse", "SS-PSE"),
        ),
    ]
    if any(method.startswith("multiplier") for method in estimators):
        lines.append(
            tr("A multiplier divided the number of women reached by the share of a survey that was reached.")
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
    return lines


REPORT = ReportParts(SiteSizes, answer=answer, in_full=in_full, methods=methods, all_checks=all_checks)
