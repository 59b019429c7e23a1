"""What was found, in a few plain sentences for the top of the page."""

from collections import Counter
from collections.abc import Iterator

from ppmdp_ete.figures.view import TreeView, Vertex
from ppmdp_ete.reading.account import counted, listed
from ppmdp_ete.results.result import Result

_NAMES = 6


def findings(result: Result, view: TreeView) -> Iterator[str]:
    clones, spreads = view.vertices[1:], result.cell_fractions().spread
    spread = {vertex.number: _spread(vertex, spreads) for vertex in clones}
    trunk = [vertex for vertex in clones if spread[vertex.number] == "truncal"]
    samples = "the sample" if len(result.samples) == 1 else f"the {len(result.samples):,} samples"
    yield f"{view.title.capitalize()} has {counted(len(clones), 'clone')} in {samples}."
    if trunk:
        snvs, total = (sum(len(vertex.clone.snvs) for vertex in some) for some in (trunk, clones))
        share = f", with {snvs:,} of the tree's {counted(total, 'SNV')}" * bool(total)
        yield f"The trunk, which nearly all tumour cells descend from, is {_ids(trunk)}{share}."
    else:
        yield "No clone is in nearly all tumour cells of every sample."
    counts = Counter(spread.values())
    if len(result.samples) > 1 and len(trunk) < len(clones):
        shared, private = _are(counts["shared"]), _are(counts["private"])
        yield f"Of the {'other ' * bool(trunk)}clones, {shared} in several samples and {private} in only one."
    for vertex in clones:
        if any(change.kind == "doubling" for change in vertex.copy_changes):
            yield f"The genome doubled {'on the trunk' if vertex in trunk else 'in the subclone ' + vertex.clone.id}."
    kind = "Drivers" if view.are_drivers_listed else "Variants of the highest impact"
    if early := [name for vertex in trunk for name in vertex.drivers]:
        yield f"{kind} on the trunk: {listed(early, _NAMES)}."
    if late := [f"{name} ({vertex.clone.id})" for vertex in clones if vertex not in trunk for name in vertex.drivers]:
        yield f"{'In' if early else kind + ' in'} subclones: {listed(late, _NAMES)}."
    if classes := Counter(one.category for one in result.placements if one.category):
        yield f"SNVs that belong to no clone: {listed(f'{count:,} {name}' for name, count in classes.most_common())}."


def _spread(vertex: Vertex, spreads: dict[str, str]) -> str:
    """That of the most widespread of its events."""
    found = {spreads[f"n{number}"] for number in vertex.sources}
    return next(name for name in ("truncal", "shared", "private", "absent") if name in found)


def _ids(vertices: list[Vertex]) -> str:
    return listed([vertex.clone.id for vertex in vertices], _NAMES)


def _are(count: int) -> str:
    return "none is" if not count else "1 is" if count == 1 else f"{count:,} are"
