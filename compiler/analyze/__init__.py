"""Answers about a model: can it fail, get stuck, block or reach an unsafe state, and what is dead.

questions, edges      the linear automaton with what is asked of it; which source edges are taken
space                 what an engine knows of the states
symbolic, explicit    the engines
verdicts, reasons     the properties; what is wrong with a state
causes                why an edge is dead, and why a state blocks
engines, watch        which engine runs; limits on time and memory
"""
