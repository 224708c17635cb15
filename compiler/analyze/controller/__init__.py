"""Whether a model can run as a controller: `analyze --controller`.

checks, findings     which checks are made, and what each gives to the verdicts
requirements         which uncontrollable events a requirement forbids
properties           the three properties of runs, with their traces and reasons
phases               the two loops of a controller's cycle, and what an engine tells of their runs
explicit, symbolic   those answers from each engine
bounds, confluence   how the symbolic engine splits these two questions into small ones
parts                which events depend on each other
estimates, sums      a bound for each automaton, and the greatest sum of those
"""
