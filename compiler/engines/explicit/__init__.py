"""The explicit engine: it generates Python code for a linear automaton, and runs single states.

fields, program, definitions    states as integers; generated functions; the model's names
expressions, dispatch, steps    the code for expressions, for long rows of cases, and for edges
solutions, relaxing, narrowing  initial states, `choose` values and inputs
failures                        run-time errors on `choose` values that those leave out
lenient                         the steps that are left beside a run-time error
machine, search                 the whole model; breadth-first search
subject, stepper, reasons       errors, states and disabled events in the source's terms
replay                          following a trace, through all the states that it may be in
"""
