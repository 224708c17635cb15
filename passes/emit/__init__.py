"""emit: give the linear automaton to a back end, in a form that it can express.

Each back end has an entry here. `lowering` has the steps that they and plug-ins share.
"""
