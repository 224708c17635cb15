"""Why an edge is never taken, and why no marked state can be reached.

formulas        conditions in one shape, and what they say of the state after an edge
conditions      what an edge needs of a state, each with its place in the source
contradictions  a smallest set of conditions that never hold together
links           which dead edges could end a contradiction
ranking         which contradictions are causes, and which only follow from other dead edges
explaining      the reasons that an analysis gives
"""
