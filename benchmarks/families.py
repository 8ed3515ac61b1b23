"""Other families and wordings than the passes were written for: `families.py [NAME...]`.

The data is random. There is no peer; the table shows what was found, and how far 20 s get.
"""

import random
import sys
from itertools import combinations, product

from instances import entries, lines, random_edges
from measure import relsym, row, saved, table

SHOP = "type Job, Step, Machine. func Start(Job, Step): int in 0..9999.\n"
TASKS = """type Job. given Length(Job): int. func Start(Job): int in 0..sum{Length(j) for j} + 200.
def End(j) := Start(j) + Length(j).
"""
rng = random.Random(0)


def numbers(low, high, count):
    return [rng.randint(low, high) for _ in range(count)]


def grid(name, prefixes, sizes, low, high):
    keys = product(*([f"{p}{i}" for i in range(1, n + 1)] for p, n in zip(prefixes, sizes)))
    return lines(f"{name}({', '.join(key)}) = {rng.randint(low, high)}" for key in keys)


def flexible_shop():
    rules = """given Takes(Job, Step, Machine): int = 0. func On(Job, Step): Machine.
    def End(j, k) := Start(j, k) + Takes(j, k, On(j, k)).
    Takes(j, k, On(j, k)) > 0.
    k + 1 in Step -> End(j, k) <= Start(j, k + 1).
    a != b & On(a, k) = On(b, l) -> End(a, k) <= Start(b, l) | End(b, l) <= Start(a, k).
    minimize max{End(j, k) for j, k}."""
    steps = ((j, k, m) for j, k in product(range(10), range(5)) for m in rng.sample(range(6), 2))
    return SHOP + rules, lines(f"Takes(J{j}, {k}, M{m}) = {rng.randint(2, 9)}" for j, k, m in steps)


def open_shop():
    rules = """type Job, Machine. given Takes(Job, Machine): int.
    func Start(Job, Machine): int in 0..2000.
    def Before(a, m, b, n) := Start(b, n) - Start(a, m) >= Takes(a, m).
    (a = b <-> m != n) -> Before(a, m, b, n) | Before(b, n, a, m).
    minimize max{Start(j, m) + Takes(j, m) for j, m}."""
    return rules, grid("Takes", "JM", (7, 7), 5, 99)


def lateness():
    rules = """given Due(Job): int, Fine(Job): int.
    a != b -> !(Start(a) < End(b) & Start(b) < End(a)).
    minimize sum{Fine(j) * max(0, End(j) - Due(j)) for j}."""
    tables = (("Length", 2, 20), ("Due", 20, 110), ("Fine", 1, 5))
    return TASKS + rules, "".join(entries(n, "J", numbers(a, b, 12)) for n, a, b in tables)


def crews_by_time():
    rules = """type Crew. given Needs(Job, Crew): int, Before(Job, Job).
    Before(a, b) -> End(a) <= Start(b).
    forall c, t in 0..sum{Length(j) for j} + 200:
        sum{Needs(j, c) for j: Start(j) <= t < End(j)} <= 12.
    minimize max{End(j) for j}."""
    order = lines(f"Before(J{a}, J{b})" for a, b in random_edges(30, 70))
    data = entries("Length", "J", numbers(1, 9, 30)) + grid("Needs", "JC", (30, 3), 0, 7)
    return TASKS + rules, data + order


def identical_machines():
    rules = """type Machine = {M1..M5}. func On(Job): Machine.
    a != b & On(a) = On(b) -> End(a) <= Start(b) | End(b) <= Start(a).
    minimize max{End(j) for j}."""
    return TASKS + rules, entries("Length", "J", numbers(10, 60, 30))


def tour_from_a_depot():
    rules = """type Stop. given Km(Stop, Stop): int. pred Drive(Stop, Stop).
    forall a: exactly 1 b: Drive(a, b). forall b: exactly 1 a: Drive(a, b).
    def Seen(b) := b = S1 | exists a: Seen(a) & Drive(a, b). Seen(s).
    minimize sum{Km(a, b) for a, b: Drive(a, b)}."""
    return rules, grid("Km", "SS", (45, 45), 10, 200)


def fewest_colours():
    rules = """type Node, Colour = {C1..C14}. given Edge(Node, Node). func Paint(Node): Colour.
    Edge(a, b) -> Paint(a) != Paint(b). minimize count{c: exists n: Paint(n) = c}."""
    return rules, lines(f"Edge(N{a}, N{b})" for a, b in random_edges(60, 600))


def trucks_of_all_sizes():
    rules = """type Box, Truck. given Kg(Box): int, Limit(Truck): int, Rent(Truck): int.
    func In(Box): Truck. pred Hired(Truck). Hired(In(b)).
    forall t: sum{Kg(b) for b: In(b) = t} <= Limit(t). minimize sum{Rent(t) for t: Hired(t)}."""
    trucks = entries("Limit", "T", numbers(100, 300, 20)) + entries(
        "Rent", "T", numbers(80, 200, 20)
    )
    return rules, entries("Kg", "B", numbers(10, 70, 50)) + trucks


def exam_timetable():
    rules = """type Exam, Slot = {1..12}. given Shared(Exam, Exam): int = 0, Size(Exam): int.
    func At(Exam): Slot. Shared(a, b) > 0 -> At(a) != At(b).
    forall s: sum{Size(e) for e: At(e) = s} <= 260.
    soft Shared(a, b): abs(At(a) - At(b)) > 1."""
    pairs = rng.sample(list(combinations(range(1, 41), 2)), 170)
    shared = lines(f"Shared(E{a}, E{b}) = {rng.randint(1, 9)}" for a, b in pairs)
    return rules, entries("Size", "E", numbers(20, 100, 40)) + shared


def even_teams():
    rules = """type Person, Team = {T1..T6}. given Skill(Person): int. func In(Person): Team.
    def Strength(t) := sum{Skill(p) for p: In(p) = t}. forall t: count{p: In(p) = t} = 6.
    minimize max{Strength(t) for t} - min{Strength(t) for t}."""
    return rules, entries("Skill", "P", numbers(10, 99, 36))


def floor_plan():
    rules = """type Team, Room. given Talks(Team, Team): int, Walk(Room, Room): int.
    func In(Team): Room. distinct{In(t) for t}.
    minimize sum{Talks(a, b) * Walk(In(a), In(b)) for a, b: a != b}."""
    return rules, grid("Talks", "TT", (8, 8), 0, 5) + grid("Walk", "RR", (8, 8), 1, 9)


FAMILIES = [
    *(flexible_shop, open_shop, lateness, crews_by_time, identical_machines, tour_from_a_depot),
    *(fewest_colours, trucks_of_all_sizes, exam_timetable, even_teams, floor_plan),
]


def main():
    table("Family", "Answer", "Seconds", "Structures found")
    for family in FAMILIES:
        rules, evidence = family()
        if sys.argv[1:] and family.__name__ not in sys.argv:
            continue
        run = relsym("solve", saved(rules, ".rel"), saved(evidence), "--timeout", 20, runs=1)
        result = run.result
        answer = f"{result['status']} {result['exact_objective']}"
        if result["stopped"]:
            answer = f"best {result['exact_objective']}, bound {result['bound']:g}"
        found = [line.split(": ")[-1] for line in result["stats"]["found"] if "constraint" in line]
        row(family.__name__.replace("_", " "), answer, run, ", ".join(found))


if __name__ == "__main__":
    main()
