"""The way from a decision diagram back to an expression in the model's words.

A guard must hold in some states and must not hold in others. Most states are in neither set, since
they are never reached or the event is not possible there, and the formula is free to use that.

choice     which cells a formula reads, and which of the two forms it takes
covers     disjunctions of conjunctions, which are short for most guards
relations  tests that relate two numbers
branches   nested cases, which are never larger than the diagram
sharing    names for the parts that occur twice
words      a cell as the source names it; values: a cell's values as ranges
"""
