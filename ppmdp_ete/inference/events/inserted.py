"""The likeliest trees on single events by the search that serves for clones, as far as they are solutions."""

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.inference.fit import EXACT, FORBIDDEN
from ppmdp_ete.inference.settings import SETTINGS
from ppmdp_ete.inference.trees.branch_and_bound import beam_search
from ppmdp_ete.inference.trees.projection import ancestors, top_down
from ppmdp_ete.model.options import Options
from ppmdp_ete.model.prevalences import Prevalences
from ppmdp_ete.model.problem import Problem
from ppmdp_ete.model.space import ABSENT, Tree, Trees
from ppmdp_ete.search import Runtime


def likeliest_by_insertion(problem: Problem, tree: Tree, options: Options, runtime: Runtime) -> Trees:
    """Trees with the same characters and state trees as this one."""
    events = np.array(tree.preorder())
    node_of = np.zeros(len(problem.events) + 1, np.int64)
    node_of[events] = range(len(events))
    terms = np.empty((4, len(events), len(problem.samples)))
    terms[:, 0] = 0 * problem.capacity, problem.capacity, problem.capacity, np.full_like(problem.capacity, 1 / EXACT)
    orders = []
    for character, choice in zip(problem.characters, tree.choices.tolist(), strict=True):
        if choice != ABSENT:
            one = character.candidates[choice]
            terms[:, node_of[list(one.events)]] = one.low, one.high, one.observed.clip(one.low, one.high), one.weight
            orders += [node_of[list(one.events)]] * (len(one.events) > 1)
    unused = np.zeros(len(events))
    founder_cost = FORBIDDEN if options.single_founder else 0.0
    data = Prevalences(terms[2], 1 / np.maximum(terms[3], 1), unused, node_of, terms[2], 0.0, founder_cost)
    width = SETTINGS.effort // (data.mean.size * len(events) * SETTINGS.chains**2) + 1
    wanted = ancestors(np.append(-1, node_of[tree.parents[events[1:]]]))
    found = []
    for parents in beam_search(data, min(width, options.keep), FORBIDDEN, runtime).trees:
        above = ancestors(parents)
        keeps_orders = all((above == wanted)[np.ix_(nodes, nodes)].all() for nodes in orders)
        if keeps_orders and _fits(parents, terms[0], terms[1] + problem.tolerance):
            found.append(Tree(tree.choices, tree.parents.copy()))
            found[-1].parents[events[1:]] = events[parents[1:]]
    return Trees.of(problem, found)


def _fits(parents: Ints, low: Floats, high: Floats) -> bool:
    needed = np.zeros_like(low)
    for node in top_down(parents)[:0:-1]:
        needed[parents[node]] += np.maximum(needed[node], low[node])
    return bool((needed <= high).all())
