"""From a linear automaton to a machine, for the pass `flatten` and the public function `flatten`.

flattening   the initial states, edges and inputs      steps        guards and failures
updates      the updates of an edge                    scope        an expression
expressions  the model's names, and its refusals       functions    a call; or else `tables`
operations   an operator; `reals` has those on reals   start        one initial state, or none
"""
