"""Fills the page's templates and seals its style, script and data into one file."""

import base64
import hashlib
import json
import re
from collections.abc import Mapping
from importlib.resources import files
from pathlib import PurePath
from string import Template
from typing import Any

from ppmdp_ete.figures import palette
from ppmdp_ete.figures.view import TreeView, consensus_view, leading_view, view_of
from ppmdp_ete.figures.wording import Verdict, character_noun, verdicts
from ppmdp_ete.reading.account import listed
from ppmdp_ete.report import answers
from ppmdp_ete.report.characters import character_columns, left_out_groups
from ppmdp_ete.report.findings import findings
from ppmdp_ete.report.markup import Html, bullets, join, tag
from ppmdp_ete.report.provenance import input_facts, parameter_facts
from ppmdp_ete.report.slides import finder, packed_slides, slots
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


def render_report(result: Result) -> str:
    """The text of `report.html`. The best tree is in the page itself, and so shows even where scripts do not run."""
    best, genes = view_of(result) if len(result) else None, result.observations.genes_by_character()
    noun, script, summary = character_noun(result), _asset("report.js"), result.summary()
    consensus = best and consensus_view(result, best)
    lead = best and leading_view(best, consensus)
    sections, slides = _trees(result, best, consensus) if best else (Html(), {})
    cards = [
        *verdicts(result, best.solution if best else None, lead.consensus if lead else None),
        *_edge_verdict(best if lead is best else None),
    ]
    data = {
        "noun": noun,
        "kept": len(result),
        "colours": [palette.clone_colour(number) for number in range(len(best.vertices) if best else 0)],
        "characters": character_columns(result, best, genes),
        **slides,
    }
    return _fill(
        "page.html",
        {
            "subject": _subject(result),
            "style": Html(_style()),
            "script": Html(script),
            "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            # No "<" is left, so no label can close the element that holds the data.
            "data": Html(json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")),
            "verdicts": join(map(_card, cards)),
            "findings": " ".join(findings(result, lead)) if lead else "",
            "notes": bullets(result.notes),
            "trees": sections,
            "left_out": left_out_groups(result, genes),
            "noun": noun,
            "input": input_facts(result),
            "parameters": parameter_facts(summary),
            "version": summary["ppmdp_version"],
        },
    )


def _trees(result: Result, best: TreeView, consensus: TreeView | None) -> tuple[Html, dict[str, Any]]:
    """The sections on the best tree, and the script's data on it and on those that follow."""
    lead = leading_view(best, consensus)
    errors = " After ± stands the standard error, in percentage points." if result.count_kind == "estimate" else ""
    values = {**slots(best, best), "support_meaning": f"Support is the {best.support_meaning}.{errors}"}
    tree, details = _fill("tree.html", values), _fill("samples.html", values)
    merged, genome = answers.consensus_section(consensus, with_samples=lead is consensus), answers.genome(result, best)
    biology = [answers.drivers(result, lead), *answers.cell_fractions(result, lead), answers.fish(result, lead)]
    if lead is best:
        sections = [tree, biology[0], genome, *biology[1:], details, merged]
    else:
        summary = tag("summary", "The best tree, event by event, with its samples and the support of its edges")
        sections = [merged, tag("details", summary, tree, genome, details, id="full"), *biology]
    data = {"best": finder(result, best, best), "slides": packed_slides(result, best)}
    return join([*sections, answers.fit(result, best)]), data


def _subject(result: Result) -> str:
    paths = result.observations.account.files
    return PurePath(paths[0]).name if paths else listed(result.samples, 3)


def _edge_verdict(best: TreeView | None) -> list[Verdict]:
    if best is None:
        return []
    edges = best.vertices[1:]
    firm = sum(vertex.is_firm for vertex in edges)
    among = ", among the trees found" if best.count_kind == "lower bound" else ""
    detail = f"have support of {FIRM_SUPPORT:.0%} or more{among}"
    return [Verdict("Firm edges", f"{firm:,} of {len(edges):,}", detail, firm == len(edges) and not among)]


def _card(verdict: Verdict) -> Html:
    parts = (
        tag("h2", verdict.topic),
        tag("strong", _with_powers(verdict.answer)),
        tag("p", _with_powers(verdict.detail)),
    )
    return tag("div", *parts, class_="verdict" if verdict.settled else "verdict open")


def _with_powers(text: str) -> Html:
    return Html(re.sub(r"(?<=\d)e(\d+)", r"&nbsp;&times;&nbsp;10<sup>\1</sup>", join([text])))


def _style() -> str:
    return f":root{{{''.join(f'--{name}:{colour};' for name, colour in _COLOURS.items())}}}\n{_asset('report.css')}"


def _asset(name: str) -> str:
    return files("ppmdp_ete.report").joinpath(name).read_text(encoding="utf-8")


def _fill(template: str, values: Mapping[str, str]) -> Html:
    return Html(Template(_asset(template)).substitute({name: join([value]) for name, value in values.items()}))
