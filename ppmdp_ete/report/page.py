"""Gathers what `page.html` shows, and seals its style, script and data into one file."""

import base64
import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import PurePath
from typing import Any

from ppmdp_ete._support.phrases import listed
from ppmdp_ete.figures import palette
from ppmdp_ete.figures.ccf import draw_ccf
from ppmdp_ete.figures.ccf_pairs import draw_ccf_pairs
from ppmdp_ete.figures.composition import draw_composition
from ppmdp_ete.figures.fish import draw_fish
from ppmdp_ete.figures.fit import draw_fit, fit_of
from ppmdp_ete.figures.genome import draw_genome
from ppmdp_ete.figures.tree import draw_tree
from ppmdp_ete.figures.view import TreeView, consensus_view, leading_view, view_of
from ppmdp_ete.figures.wording import Verdict, character_noun, verdicts
from ppmdp_ete.model.observations import known_purities
from ppmdp_ete.model.options import Options
from ppmdp_ete.report.findings import driver_rows, findings
from ppmdp_ete.report.mutations import left_out_groups, mutation_columns
from ppmdp_ete.report.slides import packed_slides, search_index, slots
from ppmdp_ete.report.templates import TEMPLATES, asset
from ppmdp_ete.results.consensus import FIRM_SUPPORT
from ppmdp_ete.results.result import Result

_COLOURS = {
    "ink": palette.INK,
    "muted": palette.MUTED,
    "rule": palette.RULE,
    "stripe": palette.STRIPE,
    "alert": palette.ALERT,
    "driver": palette.DRIVER,
}
_MOST_NAMES = 100
_UNSET = {"models": "all installed", "overdispersion": "not used", "error_rate": "not used"}


def render_report(result: Result) -> str:
    """The text of `report.html`. The best tree is in the page itself, and so shows even where scripts do not run."""
    best, genes = view_of(result) if len(result) else None, result.observations.genes_by_character()
    consensus = best and consensus_view(result, best)
    leading = best and leading_view(best, consensus)
    noun, script, summary = character_noun(result), asset("report.js"), result.summary()
    files = result.observations.account.files
    cards = verdicts(result, best.solution if best else None, leading.consensus if leading else None)
    data: dict[str, Any] = {
        "noun": noun,
        "kept": len(result),
        "colours": [node.colour for node in best.nodes] if best else [],
        "characters": mutation_columns(result, best, genes),
    }
    if best:
        data |= {"best": search_index(result, best, best), "slides": packed_slides(result, best)}
    page = TEMPLATES.get_template("page.html").render(
        subject=PurePath(files[0]).name if files else listed(result.samples, 3),
        colours=_COLOURS,
        style=asset("report.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=data,
        noun=noun,
        findings=findings(result, leading) if leading else (),
        verdicts=[*cards, _edge_verdict(best)] if best and leading is best else cards,
        verdict=result.verdict,
        checks=[check.message for check in result.checks],
        notes=result.notes,
        best=best,
        **(_tree_sections(result, best, consensus) if best else {}),
        left_out=left_out_groups(result, genes),
        inputs=_inputs(result),
        parameters=_parameters(summary),
        version=summary["ppmdp_version"],
    )
    return page.lstrip()


def _tree_sections(result: Result, best: TreeView, consensus: TreeView | None) -> dict[str, Any]:
    leading, profiles, vafs = leading_view(best, consensus), result.copy_profiles(), fit_of(result, best)
    drivers, clones = result.drivers(), best.solution.clones
    names = [one.id if one.label == one.id else f"{one.id} {best.event_name(one.event)}" for one in clones]
    merged = [node for node in consensus.nodes if len(node.sources) > 1] if consensus else []
    omitted = consensus.consensus.left_out if consensus and consensus.consensus else ()
    return {
        "consensus": consensus,
        "leading": leading,
        "slots": slots(best, best),
        "figures": {
            "consensus": consensus and draw_tree(consensus),
            "composition": None if leading is best else draw_composition(leading),
            "genome": draw_genome(best, profiles) if profiles.changes else None,
            "ccf": draw_ccf(leading, result.cell_fractions()),
            "pairs": draw_ccf_pairs(result, leading),
            "fish": draw_fish(leading) if result.observations.time_ordered else None,
            "fit": vafs and draw_fit(best, vafs),
        },
        "merged": [(node, [names[number] for number in node.sources]) for node in merged],
        "omitted": [best.event_name(event) for event in omitted],
        "drivers": driver_rows(result, drivers[:_MOST_NAMES], leading) if drivers else [],
        "driver_count": len(drivers),
    }


def _edge_verdict(best: TreeView) -> Verdict:
    edges = best.nodes[1:]
    firm = sum(node.is_firm for node in edges)
    among = ", among the trees found" if best.count_kind == "lower bound" else ""
    detail = f"have a support of {FIRM_SUPPORT:.0%} or more{among}"
    return Verdict("Well-supported edges", f"{firm:,} of {len(edges):,}", detail, firm == len(edges) and not among)


def _inputs(result: Result) -> dict[str, Any]:
    observations = result.observations
    account = observations.account
    purity = known_purities(observations)
    altered = sum(len(segment.copy_states) > 1 for segment in observations.segments)
    return {
        "Files": listed(account.files, _MOST_NAMES),
        "Samples": listed(result.samples, _MOST_NAMES),
        "Purity": listed([f"{sample} {share:.0%}" for sample, share in purity], _MOST_NAMES),
        "Segments": f"{altered:,} of {len(observations.segments):,} have a copy-number change",
        "Clusters": f"{len(set(observations.clusters.values())):,} were given" if observations.clusters else "",
        "Records skipped": [f"{count:,}: {reason}" for reason, count in account.skipped.items()] or "none",
        "Assumptions": account.assumptions or "none",
    }


def _parameters(summary: Mapping[str, Any]) -> Iterator[tuple[str, str, bool]]:
    """Each option's name as a flag has it, its value, and whether that is the default."""
    defaults = asdict(Options())
    for name, value in summary["parameters"].items():
        text = f"{summary[name]:.3g} (automatic)" if value is None and name in summary else _option_text(name, value)
        yield name.replace("coverage", "confidence").replace("_", " "), text, value == defaults[name]


def _option_text(name: str, value: object) -> str:
    if value is None or value == ():
        return _UNSET.get(name, "none")
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}" if name != "seed" else str(value)
    return listed(value, _MOST_NAMES) if isinstance(value, tuple) else str(value)
