"""The sections that stay as they are while the reader steps through the trees. One with nothing to show is empty."""

from ppmdp_ete.figures.ccf import draw_ccf
from ppmdp_ete.figures.ccf_pairs import draw_ccf_pairs
from ppmdp_ete.figures.composition import draw_composition
from ppmdp_ete.figures.figure import Figure
from ppmdp_ete.figures.fish import draw_fish
from ppmdp_ete.figures.fit import draw_fit, fit_of
from ppmdp_ete.figures.genome import draw_genome
from ppmdp_ete.figures.tree import draw_tree
from ppmdp_ete.figures.view import TreeView
from ppmdp_ete.figures.wording import percent
from ppmdp_ete.model.errors import InputError
from ppmdp_ete.reading.account import counted, listed
from ppmdp_ete.report.markup import Html, badge, join, quiet, row, table, tag, tokens
from ppmdp_ete.results.drivers import Driver
from ppmdp_ete.results.result import Result

_MOST_DRIVERS, _NAMES = 100, 6
_MOST_EVENTS = 200


def consensus_section(view: TreeView | None, *, with_samples: bool) -> Html:
    if view is None or view.consensus is None or view.best is None:
        return Html()
    lead = (
        f"It shows only what at least {view.consensus.threshold:.0%} of the trees agree on. Events whose order is open "
        "share a clone, named g1, g2 and so on. A fork means that neither side is known to descend from the other."
    )
    if left_out := [view.event_name(event) for event in view.consensus.left_out]:
        lead += f" Too few trees hold {counted(len(left_out), 'event')} of the best tree: {listed(left_out, _NAMES)}."
    rows = []
    for vertex in view.vertices:
        if len(clones := [view.best.clones[number] for number in vertex.sources]) > 1:
            names = [one.id if one.label == one.id else f"{one.id} {view.event_name(one.event)}" for one in clones]
            rows.append(
                row([badge(vertex), tokens(names, _MOST_EVENTS)], data_sources=" ".join(map(str, vertex.sources)))
            )
    parts = [
        tag("p", lead, class_="lead"),
        _figure("consensus", draw_tree(view)),
        table(["Clone", "What it merges in the best tree"], rows) if rows else "",
        tag("figure", Html(draw_composition(view).to_svg())) if with_samples else "",
    ]
    return _section("consensus", "Consensus", "The consensus of all trees", *parts)


def drivers(result: Result, view: TreeView) -> Html:
    if not (found := result.drivers()):
        return Html()
    spread, earlier = result.cell_fractions().spread, _earlier(result, found[:_MOST_DRIVERS])
    vertex_of = {f"n{number}": vertex for vertex in view.vertices for number in vertex.sources}
    rows = []
    for one in found[:_MOST_DRIVERS]:
        vertex, chance = vertex_of.get(one.clone or ""), "" if one.probability is None else percent(one.probability)
        place = [badge(vertex) if vertex else one.clone or "none", chance, spread.get(one.clone or "", "")]
        cells = [tag("span", one.name, class_="driver"), quiet(one.source), *place, listed(earlier[one], _NAMES)]
        rows.append(row(cells, data_sources=(one.clone or "")[1:]))
    lead = "These were listed with --drivers."
    if not view.are_drivers_listed:
        lead = "No drivers were listed with --drivers, so these are the variants annotated with the highest impact."
    lead += " The percentage after an earlier one is the support for that order."
    lead += f" These are the first {_MOST_DRIVERS} of {len(found):,}." * (len(found) > _MOST_DRIVERS)
    headings = ["Name", "Variant or region", "Clone", "Probability", "Spread", "Comes after"]
    title = "Drivers" if view.are_drivers_listed else "Possible drivers"
    return _section("drivers", "Drivers", title, tag("p", lead, class_="lead"), table(headings, rows), has_figure=False)


def _earlier(result: Result, shown: tuple[Driver, ...]) -> dict[Driver, list[str]]:
    """By driver, those above it, the nearest first."""
    earlier: dict[Driver, list[str]] = {driver: [] for driver in shown}
    try:
        pairs = result.driver_order(top=len(shown))
    except InputError:
        return {driver: ["no support is known"] for driver in shown}
    for pair in reversed(pairs):
        if pair.relation == "before":
            earlier[pair.second].append(f"{pair.first.name} ({percent(pair.support)})")
    return earlier


def genome(result: Result, best: TreeView) -> Html:
    if not (profiles := result.copy_profiles()).changes:
        return Html()
    figure = _figure("genome", draw_genome(best, profiles))
    return _section("genome", "Genome", "The genome of each clone of the best tree", figure)


def cell_fractions(result: Result, view: TreeView) -> list[Html]:
    clones, pairs = draw_ccf(view, result.cell_fractions()), draw_ccf_pairs(result, view)
    return [
        _section("ccf", "CCF", "Cancer cell fraction (CCF) of each clone", _figure("ccf", clones)),
        _section("pairs", "Pairs", "CCF of each SNV, sample against sample", _figure("pairs", pairs))
        if pairs
        else Html(),
    ]


def fish(result: Result, view: TreeView) -> Html:
    if not result.observations.time_ordered:
        return Html()
    return _section("fish", "Time", "The clones over time", _figure("fish", draw_fish(view)))


def fit(result: Result, best: TreeView) -> Html:
    if (vafs := fit_of(result, best)) is None:
        return Html()
    return _section("fit", "Fit", "How well the best tree fits", _figure("fit", draw_fit(best, vafs)))


def _figure(name: str, figure: Figure) -> Html:
    return tag("figure", Html(figure.to_svg()), data_figure=name)


def _section(key: str, name: str, title: str, *parts: str, has_figure: bool = True) -> Html:
    button = tag("button", "Save as SVG", class_="scripted", data_save=key) if has_figure else ""
    heading = tag("div", tag("h2", title), button, class_="heading")
    return tag("section", heading, join(parts), id=key, data_name=name, class_="fixed")
