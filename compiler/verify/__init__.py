"""`cifc verify`: a proof, by z3, that one compilation has the behaviour of its source.

Only `compilation` runs passes. Both sides are encoded by the explicit rules, and neither the
encoding nor the replay of a counterexample uses any code of the passes. docs/verify.md says what is
proved and what is trusted.
"""
