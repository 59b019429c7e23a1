"""The tree as text, and the lines with which `solve` ends."""

from collections.abc import Iterator

from ppmdp_ete.figures.lettering import printable, shortened
from ppmdp_ete.figures.marks import event_marks
from ppmdp_ete.figures.palette import event_style
from ppmdp_ete.figures.view import TreeView, Vertex, view_of
from ppmdp_ete.figures.wording import listing, percent, plural, verdicts
from ppmdp_ete.result import Result

_MAX_ROWS = 32
_CAPTION = 44
_MAX_INDENT = 30


def closing_lines(result: Result) -> list[str]:
    """The size of the best tree, what is proven and counted, the tree itself and the notes."""
    view = view_of(result) if len(result) else None
    answers = verdicts(result, view.solution if view else None)
    lines = [f"{verdict.topic}: {verdict.answer} ({verdict.detail})" for verdict in answers]
    if left_out := [shortened(reason.character, _CAPTION // 2) for reason in result.left_out]:
        lines.append(f"Left out: {listing(left_out, 4)}; the report says why")
    if view is not None:
        lines += ["", *text_tree(view), f"Support is the {view.support_meaning}."]
    if result.notes:
        lines += ["", *(f"Note: {note}" for note in result.notes)]
    return [printable(line) for line in lines]


def text_tree(view: TreeView) -> list[str]:
    """A row for each clone. A large tree keeps the clones with the most cells below them, and says so."""
    by_size = sorted(view.vertices, key=lambda vertex: -round(sum(vertex.clone.frequency), 6))
    shown = {vertex.number for vertex in by_size[:_MAX_ROWS]}
    rows = [("clone", "support", "largest share")]
    rows += [
        (f"{indent}{_caption(vertex)}", view.support_text(vertex), _largest_share(view, vertex))
        for indent, vertex in _indented(view, shown)
    ]
    width = max(len(tree) for tree, _, _ in rows)
    lines = [f"{tree:<{width}}  {support:>7}  {share}".rstrip() for tree, support, share in rows]
    if hidden := len(view.vertices) - len(shown):
        lines.append(f"… and {plural(hidden, 'smaller clone')}, which the report shows")
    return lines


def _indented(view: TreeView, shown: set[int]) -> Iterator[tuple[str, Vertex]]:
    stack = [("", "", view.vertices[0])]
    while stack:
        first, rest, vertex = stack.pop()
        yield first if len(first) <= _MAX_INDENT else f"…{first[1 - _MAX_INDENT :]}", vertex
        children = [view.vertices[child] for child in vertex.children if child in shown]
        for child in reversed(children):
            branch, below = ("└─", "  ") if child is children[-1] else ("├─", "│ ")
            stack.append((rest + branch, rest + below, child))


def _caption(vertex: Vertex) -> str:
    symbols = "".join(event_style(kind).symbol for kind in event_marks(vertex))
    return f"{vertex.clone.id} {symbols} {shortened(vertex.caption, _CAPTION)}" if symbols else vertex.name


def _largest_share(view: TreeView, vertex: Vertex) -> str:
    share = max(vertex.clone.usage)
    sample = view.solution.samples[vertex.clone.usage.index(share)]
    return f"{percent(share):>4} of {shortened(sample, _CAPTION // 2)}" if share > 1e-6 else "none"
