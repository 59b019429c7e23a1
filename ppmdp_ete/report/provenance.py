"""What was read, and with which parameters it was solved."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from ppmdp_ete.model.options import Options
from ppmdp_ete.reading.account import listed
from ppmdp_ete.report.markup import Html, bullets, facts, tag
from ppmdp_ete.results.result import Result

_ITEMS = 100
_UNSET = {"models": "all installed", "overdispersion": "not used", "error_rate": "not used"}


def input_facts(result: Result) -> Html:
    observations = result.observations
    account = observations.account
    purity = [] if observations.purity is None else zip(result.samples, observations.purity.tolist(), strict=True)
    altered = sum(len(segment.copy_states) > 1 for segment in observations.segments)
    skipped = [f"{count:,}: {reason}" for reason, count in account.skipped.items()]
    return facts(
        [
            ("Files", listed(account.files, _ITEMS)),
            ("Samples", listed(result.samples, _ITEMS)),
            ("Purity", listed([f"{sample} {share:.0%}" for sample, share in purity], _ITEMS)),
            ("Segments", f"{altered:,} of {len(observations.segments):,} with a copy-number change"),
            ("Clusters", f"{len(set(observations.clusters.values())):,} given" if observations.clusters else ""),
            ("Records skipped", bullets(skipped) or "none"),
            ("Assumptions", bullets(account.assumptions) or "none"),
        ]
    )


def parameter_facts(summary: Mapping[str, Any]) -> Html:
    """Values that differ from the default are in bold. Where the run chose a value itself, that value is shown."""
    defaults, pairs = asdict(Options()), []
    for name, value in summary["parameters"].items():
        text = f"{summary[name]:.3g} (automatic)" if value is None and name in summary else _value(name, value)
        pairs.append((name.replace("_", " "), text if value == defaults[name] else tag("b", text)))
    return facts(pairs)


def _value(name: str, value: object) -> str:
    if value is None or value == ():
        return _UNSET.get(name, "none")
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}" if name != "seed" else str(value)
    return listed(value, _ITEMS) if isinstance(value, tuple) else str(value)
