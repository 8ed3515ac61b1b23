"""The main thread imports pysat's RC2 for its own use while another thread calls relsym.solve."""

import threading

import relsym

D = "pred A, B. A | B. soft 1: !A. soft 1: !B."
relsym.solve(D)


def work():
    r = relsym.solve(D, timeout=6)
    print(r.status, r.stopped, r.stats["seconds"])


t = threading.Thread(target=work)
t.start()

t.join()
