"""`run_clingo.py DOMAIN FACTS.lp [by_hand]` prints clingo's answer as JSON."""

import json
import sys
from pathlib import Path

import clingo

name, facts, *by_hand = sys.argv[1:]
control, costs = clingo.Control(["--warn=none"]), []
control.load(str(Path(__file__).with_name("models.lp")))
control.load(facts)
control.ground([("base", []), (name, []), *((f"{name}_{word}", []) for word in by_hand)])
outcome = control.solve(on_model=lambda model: costs.extend(model.cost))
status = "unsat" if outcome.unsatisfiable else "optimal" if costs else "sat"
print(json.dumps({"status": status, "objective": abs(costs[-1]) if costs else None}))
