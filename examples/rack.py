"""Places tasks on a rack from Python data, and explains why one more replica will not fit."""

import tempfile
from itertools import permutations

import relsym

cpus = [f"U{number}" for number in range(1, 5)]


def rack(replica_count):
    replicas = [f"Db{number}" for number in range(1, replica_count + 1)]
    return {
        "On": [(f"{cpu}_{core}", cpu) for cpu in cpus for core in (1, 2)],
        "Memory": dict.fromkeys(cpus, 32),
        "Needs": dict.fromkeys(replicas, 16) | {"Web1": 8, "Web2": 8},
        "Apart": list(permutations(replicas, 2)),
    }


with tempfile.TemporaryDirectory() as folder:
    domain = relsym.example("cluster", folder)[0]
    print("symmetry:", relsym.symmetries(domain, rack(4)).structure)
    for task, core in relsym.solve(domain, rack(4)).models[0]["Runs"]:
        print(f"{task} runs on {core}")
    print("with five replicas:", relsym.solve(domain, rack(5)).status)
    print(*relsym.explain(domain, rack(5)).reading, sep="\n")
