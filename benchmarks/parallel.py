"""--jobs, and --cluster with one and two Dask workers on loopback."""

import instances as make
from distributed import LocalCluster
from measure import row, solve, table

PROBLEMS = {
    "random graph, 420 nodes, 3 colours": (
        "colouring",
        make.graph(420, make.random_edges(420, 1_000), 3),
    ),
    "fleet 14, `term`": ("fleet", make.fleet(14, 15), "--symmetry", "term"),
    "peaceable queens 8": ("by_facts/armies", make.armies(8)),
}


def on_workers(count, problem):
    with LocalCluster(
        n_workers=count, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        return solve(*problem, "--cluster", cluster.scheduler_address, runs=1, limit=30)


def main():
    table("Problem", "One process", "--jobs 2", "One worker", "Two workers", "Speed-up of two")
    for title, problem in PROBLEMS.items():
        local = (solve(*problem, "--jobs", jobs, runs=1, limit=30) for jobs in (1, 2))
        one, two = (on_workers(count, problem) for count in (1, 2))
        row(title, *local, one, two, f"{one.seconds / two.seconds:.2f}")


if __name__ == "__main__":
    main()
