"""Plain group theory: permutations, coloured structures and their automorphisms."""
