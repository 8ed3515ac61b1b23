"""Two threads use only relsym's API. One solves a 2-clause CNF; the other makes the first break_cnf call."""

import sys
import threading
import time

import relsym

CNF = "p cnf 2 2\n1 2 0\n-1 -2 0\n"
relsym.solve(CNF)  # warm up
other = threading.Thread(target=relsym.break_cnf, args=(CNF,))
other.start()
time.sleep(float(sys.argv[1]) if sys.argv[1:] else 0.002)
r = relsym.solve(CNF, timeout=6)
print(r.status, r.stopped, r.stats["seconds"])
other.join()
