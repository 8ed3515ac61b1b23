% One program part for each domain. Facts are the evidence in lower case, with a table's value last.

#program hidden_pigeon.
{ roost(P) } :- pigeon(P).
{ in(P,H) : hole(H) } >= 1 :- roost(P).
:- hole(H), #count { P : in(P,H) } > 1.

#program soft_pigeon.
{ in(P,H) : hole(H) } = 1 :- pigeon(P).
:~ in(P,H), in(Q,H), P < Q. [3,P,Q,H]

#program cluster.
{ runs(T,C) : on(C,_) } = 1 :- needs(T,_).
:- on(C,_), #count { T : runs(T,C) } > 1.
at(T,U) :- runs(T,C), on(C,U).
:- memory(U,M), #sum { N,T : at(T,U), needs(T,N) } > M.
:- apart(S,T), at(S,U), at(T,U).

#program schedule.
{ on(J,M) : machine(M) } = 1 :- length(J,_).
{ start(J,T) : time(T), T + L <= D } = 1 :- length(J,L), deadline(D).
running(J,S..S+L-1) :- start(J,S), length(J,L).
:- machine(M), time(T), #count { J : on(J,M), running(J,T) } > 1.

#program makespan.
{ on(J,M) : machine(M) } = 1 :- length(J,_).
{ start(J,T) : time(T), time(T+L-1) } = 1 :- length(J,L).
running(J,S..S+L-1) :- start(J,S), length(J,L).
:- machine(M), time(T), #count { J : on(J,M), running(J,T) } > 1.
:- before(A,B), start(A,S), start(B,T), length(A,L), S + L > T.
working(T) :- running(_,T).
working(T-1) :- working(T), T > 0.
#minimize { 1,T : working(T) }.

#program colouring.
{ has(N,C) : colour(C) } = 1 :- node(N).
:- edge(X,Y), has(X,C), has(Y,C).

#program ramsey.
{ e(X,Y) } :- node(X), node(Y), X < Y.
n(X,Y) :- node(X), node(Y), X < Y, not e(X,Y).
:- e(A,B), e(B,C), e(A,C).
:- n(A,B), n(A,C), n(A,D), n(A,E), n(B,C), n(B,D), n(B,E), n(C,D), n(C,E), n(D,E).

#program golfers.
{ plays(G,K) : during(K,W) } = 1 :- golfer(G), during(_,W).
:- during(K,_), groupsize(S), #count { G : plays(G,K) } != S.
meet(G,H,W) :- plays(G,K), plays(H,K), during(K,W), G < H.
:- golfer(G), golfer(H), G < H, #count { W : meet(G,H,W) } > 1.

#program still_life.
{ alive(C) } :- next(C,_), not border(C).
:- alive(C), not 2 { alive(D) : next(C,D) } 3.
:- next(C,_), not alive(C), { alive(D) : next(C,D) } = 3.
#maximize { 1,C : alive(C) }.

#program armies.
{ queen(A,S) } :- army(A), lies(S,_).
holds(A,L) :- queen(A,S), lies(S,L).
:- holds(A,L), holds(B,L), A < B.
:- army(A), army(B), A < B, #sum { 1,S : queen(A,S); -1,S : queen(B,S) } != 0.
#maximize { 1,A,S : queen(A,S) }.

#program cover.
{ chosen(N) } :- weight(N,_).
:- edge(A,B), not chosen(A), not chosen(B).
#minimize { W,N : chosen(N), weight(N,W) }.

#program knapsack.
{ taken(I) } :- weight(I,_).
:- capacity(C), #sum { W,I : taken(I), weight(I,W) } > C.
#maximize { V,I : taken(I), value(I,V) }.
