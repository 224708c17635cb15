"""Stepping through a model on the machine that `explore` runs, told in the source's own names.

stepper    the steps of one state, and how to show a state
session    an interactive run, with undo
replay     following a trace, through all the states that it may be in
reasons    why an event is not enabled
"""
