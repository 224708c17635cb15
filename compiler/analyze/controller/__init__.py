"""Whether a model can run as a controller: `analyze --controller`.

checks, findings     which checks are made, and what each gives to the verdicts
phases               the two loops of a controller's cycle, and what an engine tells of their runs
explicit, symbolic   those answers from each engine
bounds, confluence   how the symbolic engine splits these two questions into small ones
parts, estimates, sums   for the bounds: independent events, a bound for each, and their sum
requirements         which uncontrollable events a requirement forbids
properties           the three properties of runs, with their traces and reasons
"""
