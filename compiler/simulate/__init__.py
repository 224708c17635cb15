"""`cifc simulate`: one run of a model, told in the source's own names.

session                      a run that a user steers
traces, counterexamples      reading a trace; what SPIN and TLC print as one
prints, trajectories, plot   what a timed run writes on the way, and `results` what it ends with
"""
