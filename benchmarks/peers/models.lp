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

#program golfers_by_week.
{ plays(P,W,G) : group(G) } = 1 :- golfer(P), week(W).
:- week(W), group(G), size(S), #count { P : plays(P,W,G) } != S.
meet(P,Q,W) :- plays(P,W,G), plays(Q,W,G), P < Q.
:- golfer(P), golfer(Q), P < Q, #count { W : meet(P,Q,W) } > 1.

% The first week is fixed. Later, golfer i of the first group is in group i, groups are in the order
% of their first golfers, and weeks in the order of the first golfer's first partner.
#program golfers_by_week_by_hand.
p(P,N) :- golfer(P), N = #count { Q : golfer(Q), Q < P }.
w(W,N) :- week(W), N = #count { V : week(V), V < W }.
g(G,N) :- group(G), N = #count { H : group(H), H < G }.
in(I,J,K) :- plays(P,W,G), p(P,I), w(W,J), g(G,K).
:- p(_,I), size(S), not in(I,0,I/S).
:- p(_,I), size(S), I < S, w(_,J), J > 0, not in(I,J,I).
:- in(I,J,K), K > 0, not in(E,J,K-1) : p(_,E), E < I.
:- in(I,J,0), I > 0, J > 1, not in(E,J-1,0) : p(_,E), 0 < E, E < I.

#program code.
{ one(W,P) } :- word(W), pos(P).
apart(V,W,P) :- one(V,P), not one(W,P), word(W), V < W.
apart(V,W,P) :- not one(V,P), one(W,P), word(V), V < W.
:- word(V), word(W), V < W, d(D), #count { P : apart(V,W,P) } < D.

% The first word is zero, and both the words and the positions are in lexical order.
#program code_by_hand.
w(W,N) :- word(W), N = #count { V : word(V), V < W }.
p(P,N) :- pos(P), N = #count { Q : pos(Q), Q < P }.
bit(rows,I,J) :- one(W,P), w(W,I), p(P,J).
bit(columns,J,I) :- bit(rows,I,J).
cell(rows,I,J) :- w(_,I), p(_,J).
cell(columns,J,I) :- cell(rows,I,J).
:- bit(rows,0,_).
tie(K,I,0) :- cell(K,I,0), I > 0.
tie(K,I,J+1) :- tie(K,I,J), bit(K,I-1,J).
tie(K,I,J+1) :- tie(K,I,J), cell(K,I,J), not bit(K,I,J).
:- tie(K,I,J), bit(K,I-1,J), not bit(K,I,J).

#program ramsey_pairs.
{ col(X,Y,C) : colour(C) } = 1 :- node(X), node(Y), X < Y.
:- col(X,Y,C), col(Y,Z,C), col(X,Z,C).

% Any two rows of the colour matrix are in lexical order, leaving out their own two columns.
#program ramsey_pairs_by_hand.
c(X,Y,C) :- col(X,Y,C).
c(Y,X,C) :- col(X,Y,C).
tie(X,Y,1) :- node(X), node(Y), X < Y.
tie(X,Y,Z+1) :- tie(X,Y,Z), Z = (X;Y).
tie(X,Y,Z+1) :- tie(X,Y,Z), c(X,Z,C), c(Y,Z,C).
:- tie(X,Y,Z), c(X,Z,C), c(Y,Z,D), C > D.
