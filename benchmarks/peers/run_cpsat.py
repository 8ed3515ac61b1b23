"""`run_cpsat.py DOMAIN FACTS.json [by_hand]` prints CP-SAT's answer as JSON, with two workers."""

import json
import sys
from collections import defaultdict
from itertools import combinations, pairwise, product
from pathlib import Path

from ortools.sat.python import cp_model

name, path, *by_hand = sys.argv[1:]
facts = defaultdict(list, json.loads(Path(path).read_text()))
model = cp_model.CpModel()


def members(type_name):
    return [member for (member,) in facts[type_name]]


def booleans(*axes):
    keys = product(*axes) if len(axes) > 1 else axes[0]
    return {key: model.new_bool_var("") for key in keys}


def assignment(items, places):
    chosen = booleans(items, places)
    for item in items:
        model.add_exactly_one(chosen[item, place] for place in places)
    return chosen


def grouped(predicate):
    groups = defaultdict(list)
    for member, owner in facts[predicate]:
        groups[owner].append(member)
    return groups


def hidden_pigeon():
    pigeons, holes = members("Pigeon"), members("Hole")
    inside, roost = booleans(pigeons, holes), booleans(pigeons)
    model.add_bool_and(roost[p] for p in members("Roost"))
    for p in pigeons:
        model.add_bool_or([~roost[p], *(inside[p, h] for h in holes)])
    for h in holes:
        model.add_at_most_one(inside[p, h] for p in pigeons)


def soft_pigeon():
    pigeons, holes = members("Pigeon"), members("Hole")
    inside, shared = assignment(pigeons, holes), booleans(list(combinations(pigeons, 2)))
    for (p, q), h in product(shared, holes):
        model.add_bool_or([~inside[p, h], ~inside[q, h], shared[p, q]])
    model.minimize(3 * sum(shared.values()))


def cluster():
    needs, memory, cores = dict(facts["Needs"]), dict(facts["Memory"]), grouped("On")
    runs = assignment(needs, [core for core, _ in facts["On"]])
    for cpu, own in cores.items():
        model.add(sum(needs[t] * runs[t, c] for t in needs for c in own) <= memory[cpu])
        for core in own:
            model.add_at_most_one(runs[t, core] for t in needs)
        for pair in {frozenset(pair) for pair in facts["Apart"]}:
            model.add_at_most_one(runs[t, c] for t in pair for c in own)


def jobs_on_machines(horizon):
    lengths, machines = dict(facts["Length"]), members("Machine")
    on = assignment(lengths, machines)
    starts = {j: model.new_int_var(0, horizon - length, "") for j, length in lengths.items()}
    for m in machines:
        spans = (
            model.new_optional_fixed_size_interval_var(starts[j], lengths[j], on[j, m], "")
            for j in lengths
        )
        model.add_no_overlap(spans)
    for a, b in facts["Before"]:
        model.add(starts[a] + lengths[a] <= starts[b])
    return [starts[j] + lengths[j] for j in lengths]


def schedule():
    jobs_on_machines(*members("Deadline"))


def makespan():
    end = model.new_int_var(0, len(facts["Time"]), "")
    model.add_max_equality(end, jobs_on_machines(len(facts["Time"])))
    model.minimize(end)


def colouring():
    colours = members("Colour")
    has = assignment(members("Node"), colours)
    for (a, b), c in product(facts["Edge"], colours):
        model.add_bool_or([~has[a, c], ~has[b, c]])


def ramsey():
    edge = booleans(list(combinations(members("Node"), 2)))
    for group in combinations(members("Node"), 3):
        model.add_bool_or(~edge[pair] for pair in combinations(group, 2))
    for group in combinations(members("Node"), 5):
        model.add_bool_or(edge[pair] for pair in combinations(group, 2))


def golfers():
    players, weeks = members("Golfer"), grouped("During")
    plays = {
        key: var for groups in weeks.values() for key, var in assignment(players, groups).items()
    }
    for group, _ in facts["During"]:
        model.add(sum(plays[g, group] for g in players) == members("GroupSize")[0])
    for g, h in combinations(players, 2):
        meet = booleans(weeks)
        model.add_at_most_one(meet.values())
        for group, week in facts["During"]:
            model.add_bool_or([~plays[g, group], ~plays[h, group], meet[week]])


def in_order(low, high):
    """Two rows of Booleans, lexically."""
    tie = model.new_constant(1)
    for a, b in zip(low, high):
        following = model.new_bool_var("")
        for clause in ([~a, b], [~a, following], [b, following]):
            model.add_bool_or([~tie, *clause])
        tie = following


def golfers_by_week():
    players, groups, (size,) = members("Golfer"), members("Group"), members("Size")
    weeks = [assignment(players, groups) for _ in members("Week")]
    for plays, group in product(weeks, groups):
        model.add(sum(plays[p, group] for p in players) == size)
    for p, q in combinations(players, 2):
        meet = booleans(range(len(weeks)))
        model.add_at_most_one(meet.values())
        for (week, plays), group in product(enumerate(weeks), groups):
            model.add_bool_or([~plays[p, group], ~plays[q, group], meet[week]])
    if not by_hand:
        return
    model.add_bool_and(weeks[0][p, groups[i // size]] for i, p in enumerate(players))
    for plays in weeks[1:]:
        model.add_bool_and(plays[pair] for pair in zip(players[:size], groups))
        for first, second in pairwise(groups):
            in_order(*([plays[p, group] for p in players] for group in (second, first)))
    for pair in pairwise(weeks):
        in_order(*([plays[p, groups[0]] for p in players] for plays in reversed(pair)))


def code():
    rows = [list(booleans(members("Pos")).values()) for _ in members("Word")]
    for first, second in combinations(rows, 2):
        apart = list(booleans(members("Pos")).values())
        for a, b, differs in zip(first, second, apart):
            model.add_bool_xor([a, b, ~differs])
        model.add(sum(apart) >= members("D")[0])
    if by_hand:
        model.add_bool_and(~bit for bit in rows[0])
        for pair in (*pairwise(rows), *pairwise(zip(*rows))):
            in_order(*pair)


def ramsey_pairs():
    nodes, colours = members("Node"), members("Colour")
    has = assignment(list(combinations(nodes, 2)), colours)
    for triangle, colour in product(combinations(nodes, 3), colours):
        model.add_bool_or(~has[pair, colour] for pair in combinations(triangle, 2))
    for pair in combinations(nodes, 2) if by_hand else ():
        cells = list(product((z for z in nodes if z not in pair), colours))
        in_order(*([has[(min(x, z), max(x, z)), c] for z, c in cells] for x in pair))


def still_life():
    neighbours = grouped("Next")
    alive = booleans(neighbours)
    model.add_bool_and(~alive[cell] for cell in members("Border"))
    for cell, near in neighbours.items():
        around = sum(alive[other] for other in near)
        model.add_linear_constraint(around, 2, 3).only_enforce_if(alive[cell])
        model.add(around != 3).only_enforce_if(~alive[cell])
    model.maximize(sum(alive.values()))


def armies():
    squares, sides = sorted({square for square, _ in facts["Lies"]}), members("Army")
    queen = booleans(sides, squares)
    for line in grouped("Lies").values():
        holds = booleans(sides)
        model.add_at_most_one(holds.values())
        for side, square in product(sides, line):
            model.add_implication(queen[side, square], holds[side])
    first, second = (sum(queen[side, s] for s in squares) for side in sides)
    model.add(first == second)
    model.maximize(first + second)


def cover():
    chosen = booleans(dict(facts["Weight"]))
    for a, b in facts["Edge"]:
        model.add_bool_or([chosen[a], chosen[b]])
    model.minimize(sum(weight * chosen[node] for node, weight in facts["Weight"]))


def knapsack():
    taken = booleans(dict(facts["Weight"]))
    model.add(sum(weight * taken[i] for i, weight in facts["Weight"]) <= members("Capacity")[0])
    model.maximize(sum(value * taken[i] for i, value in facts["Value"]))


globals()[name]()
solver = cp_model.CpSolver()
solver.parameters.num_workers = 2
status = {cp_model.INFEASIBLE: "unsat", cp_model.OPTIMAL: "sat"}[solver.solve(model)]
optimal = status == "sat" and model.has_objective()
answer = {
    "status": "optimal" if optimal else status,
    "objective": solver.objective_value if optimal else None,
}
print(json.dumps(answer))
