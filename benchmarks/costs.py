"""What `auto` costs where it cannot help, how size scales, and the commands other than `solve`."""

import instances as make
from measure import domain, relsym, row, saved, solve, table


def overhead():
    asymmetric = make.cover(20_000, 95_000).replace("Weight", "// ").splitlines()
    hard_cover = domain("cover").read_text().split("minimize")[0]
    problems = {
        "no symmetry: weighted cover, 120 nodes": [domain("cover"), saved(make.cover(120, 360))],
        "no symmetry: any cover, 95,000 edges": [
            saved(hard_cover, ".rel"),
            saved(make.lines(asymmetric)),
        ],
        "easy: 300 pigeons in 300 holes": [domain("pigeon"), saved(make.pigeon(300, 300))],
        "easy: 40 tasks on 512 CPUs": [
            domain("cluster"),
            saved(make.cpus(512, 8, 32) + make.entries("Needs", "Web", [8] * 40)),
        ],
        "easy: 20,000 nodes, 20 colours": [domain("colouring"), saved(large_graph(20_000))],
    }
    table("Problem", "none", "auto", "Ratio")
    for title, files in problems.items():
        none, auto = (
            relsym("solve", *files, "--symmetry", mode, runs=5) for mode in ("none", "auto")
        )
        row(title, none, auto, f"{auto.seconds / none.seconds:.2f}")


def large_graph(nodes):
    return make.graph(nodes, make.random_edges(nodes, nodes * 19 // 4), 20)


def scaling():
    table("Problem", "Open atoms", "Clauses", "Reading", "Seconds", "MB")
    problems = {
        f"{n:,} nodes, {n * 19 // 4:,} edges": ("colouring", large_graph(n))
        for n in (2_100, 21_000)
    }
    problems |= {
        f"hidden pigeon {n:,}": ("hidden_pigeon", make.hidden_pigeon(n)) for n in (100, 1_000)
    }
    for title, problem in problems.items():
        stats = (run := solve(*problem)).result["stats"]
        row(
            title,
            f"{stats['atoms']:,}",
            f"{stats['clauses']:,}",
            f"{stats['seconds']['reading']:.2f}",
            run,
            f"{run.megabytes:.0f}",
        )


def other_commands():
    table("Command", "Result", "Seconds")
    for nodes in (8, 12):
        run = relsym("count", domain("graphs"), saved(f"Node = {{1..{nodes}}}"), runs=1, limit=120)
        row(
            f"count graphs, {nodes} nodes",
            "{models:,} models, {classes:,} classes".format(**run.result),
            run,
        )
    for title, name, evidence in (
        ("hidden pigeon 30", "hidden_pigeon", make.hidden_pigeon(30)),
        ("17 replicas on 16 CPUs", "cluster", make.cluster_with_replicas()),
    ):
        run = relsym("explain", domain(name), saved(evidence), runs=1, limit=120)
        row(
            f"explain {title}",
            f"{len(run.result['facts'])} facts, {run.result['stats']['subsets_tested']} subsets",
            run,
        )


if __name__ == "__main__":
    overhead()
    scaling()
    other_commands()
