"""Supervisor synthesis: the least restriction that makes a plant safe and nonblocking.

refusals            what a model must say before it can be synthesized
problem             the plant's steps under the requirements, and what can go wrong in one step
fixed_point         the bad states, and the states that the controlled system reaches
guards, formulas/   where each event must be forbidden, as a diagram and then as an expression
regions             shared parts for guards that have no short form
controlled, namespace  the model that is written
stories, conflict   why an event is forbidden; why nothing is left
checking            the written text, read back
job, api, results   one synthesis from start to end, and what it gives
"""
