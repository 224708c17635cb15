"""Answers about a model: can it fail, get stuck, block or reach an unsafe state, and what is dead.

questions, edges      the linear automaton with what is asked of it; which source edges are taken
explicit, engines     the explicit engine's graph; which engine runs
timers                a model with timers, and the timed run that confirms a violation
verdicts, reasons     the properties; what is wrong with a state
causes                why an edge is dead, and why a state blocks
controller            whether it can run as a controller
"""
