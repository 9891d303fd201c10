"""Pricing: finding routes by their reduced cost. The rest of the code calls `pricer.Pricer` and `tabu.tabu_routes`.

The problem to solve:

- `rows` has the rows of the master problem, and `coefficients` evaluates them on routes;
- `duals` turns their duals into arc prices and penalties;
- `graph` has the arcs that routes may use, and `relaxation` says which cycles they may have.

The labelling algorithm that solves it:

- `labels` stores the labels, and `labelling` extends them;
- `ng_memory` and `subset_row_penalty` update what a label remembers;
- `dominance` drops the labels that are not needed;
- `completion` gives completion bounds, and `concatenation` joins forward and backward labels into routes.

`enumeration` lists all the routes within a gap. "The survey" is that of Baldacci, Mingozzi and Roberti (2012).
"""
