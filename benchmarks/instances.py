"""Evidence for the shipped domains at any size, as text."""

import random
from itertools import combinations, permutations, product


def lines(*groups):
    return "".join(f"{line}\n" for group in groups for line in group)


def pigeon(pigeons, holes):
    return f"Pigeon = {{P1..P{pigeons}}}\nHole = {{H1..H{holes}}}\n"


def hidden_pigeon(holes):
    """The paper's instance: one pigeon too many is known to roost."""
    return pigeon(holes * 3 // 2 + 1, holes) + lines(f"Roost(P{p})" for p in range(1, holes + 2))


def cpus(count, cores, memory):
    pairs = product(range(1, count + 1), range(1, cores + 1))
    sizes = (f"Memory(U{u}) = {memory}" for u in range(1, count + 1))
    return lines((f"On(C{u}_{c}, U{u})" for u, c in pairs), sizes)


def entries(table, prefix, values):
    return lines(f"{table}({prefix}{number}) = {value}" for number, value in enumerate(values, 1))


def replicas(count):
    return lines(f"Apart(Db{a}, Db{b})" for a, b in permutations(range(1, count + 1), 2))


def schedule(machines, horizon, lengths):
    """The comment is for peers that need an atom for each time."""
    head = f"Machine = {{M1..M{machines}}}\n// Time = {{0..{horizon - 1}}}\n"
    return head + entries("Length", "J", lengths)


def fleet(machines, jobs, seed=0):
    """Jobs of distinct sizes, each over half a machine; up to 16 distinct sets of reports."""
    checks = ("Patched", "Cooled", "Linked", "Powered")
    reports = random.Random(seed).sample(range(16), 16)
    passed = (
        f"{check}(M{m + 1})"
        for m in range(machines)
        for bit, check in enumerate(checks)
        if reports[m % 16] >> bit & 1
    )
    head = f"Machine = {{M1..M{machines}}}\nCapacity = 128\n"
    return head + entries("Size", "J", range(65, 65 + jobs)) + lines(passed)


def graph(nodes, edges, colours):
    head = f"Node = {{1..{nodes}}}\nColour = {{C1..C{colours}}}\n"
    return head + lines(f"Edge({a}, {b})" for a, b in edges)


def random_edges(nodes, count, seed=0):
    rng, edges = random.Random(seed), set()
    while len(edges) < count:
        edges.add(tuple(sorted(rng.sample(range(1, nodes + 1), 2))))
    return sorted(edges)


def mycielski(steps):
    """The node count and edges after this many steps from one edge; it needs steps + 2 colours."""
    nodes, edges = 2, [(1, 2)]
    for _ in range(steps):
        shadows = [pair for a, b in edges for pair in ((a, b + nodes), (b, a + nodes))]
        edges += shadows + [(nodes + v, 2 * nodes + 1) for v in range(1, nodes + 1)]
        nodes = 2 * nodes + 1
    return nodes, edges


def still_life(size):
    cells = list(product(range(size + 2), repeat=2))
    border = (f"Border(C{r}_{c})" for r, c in cells if {r, c} & {0, size + 1})
    near = (
        f"Next(C{r}_{c}, C{s}_{d})"
        for (r, c), (s, d) in permutations(cells, 2)
        if max(abs(r - s), abs(c - d)) == 1
    )
    return lines(border, near)


def armies(size):
    squares = (
        f"Lies(S{r}_{c}, {line})"
        for r, c in product(range(size), repeat=2)
        for line in (f"Row{r}", f"Col{c}", f"Up{r + c}", f"Down{r - c + size - 1}")
    )
    return lines(["Army = {White, Black}"], squares)


def golomb(length):
    pairs = permutations(range(length), 2)
    return lines(f"Gap(P{p}, P{q}, D{(q - p) % length})" for p, q in pairs)


def autocorrelation(length):
    signs, bits = ("Plus", "Minus"), range(1, length + 1)
    sets = (f"Sets({sign}{b}, B{b})" for b in bits for sign in signs)
    pairs = (f"Pairs({kind}{k}) = {length - k}" for k in bits[:-1] for kind in ("Agree", "Differ"))
    feeds = (
        f"Feeds({first}, {second}, {'Agree' if s == t else 'Differ'}{j - i})"
        for i, j in combinations(bits, 2)
        for s, t in product(signs, repeat=2)
        for first, second in permutations((f"{s}{i}", f"{t}{j}"))
    )
    return lines([f"Number = {{0..{length - 1}}}"], sets, pairs, feeds)


def golfers(groups, size, weeks):
    during = product(range(1, weeks + 1), range(1, groups + 1))
    head = [f"Golfer = {{G1..G{groups * size}}}", f"GroupSize = {size}"]
    return lines(head, (f"During(W{w}_{k}, W{w})" for w, k in during))


def cluster_with_replicas():
    tasks = entries("Needs", "Db", [16] * 17) + entries("Needs", "Web", [8] * 40)
    return cpus(16, 8, 64) + tasks + replicas(17)


def jean(colours):
    """Knuth's graph of the characters of Les Misérables, with its three isolated nodes."""
    import networkx

    characters = networkx.convert_node_labels_to_integers(networkx.les_miserables_graph(), 1)
    return graph(80, characters.edges, colours)


def cover(nodes, edges, seed=0):
    weights = random.Random(seed).choices(range(1, 50), k=nodes)
    links = (f"Edge(N{a}, N{b})" for a, b in random_edges(nodes, edges, seed))
    return entries("Weight", "N", weights) + lines(links)


def knapsack(items, seed=0):
    weights, values = (random.Random(seed + k).choices(range(10, 100), k=items) for k in (0, 1))
    return (
        entries("Weight", "I", weights)
        + entries("Value", "I", values)
        + f"Capacity = {sum(weights) // 2}\n"
    )


def shop(machines, jobs, horizon, seed=0):
    lengths = random.Random(seed).choices(range(2, 9), k=jobs)
    order = (f"Before(J{a}, J{b})" for a, b in random_edges(jobs, jobs // 2, seed))
    return schedule(machines, horizon, lengths) + lines(order)
