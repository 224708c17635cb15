"""Finding the first moment at which a comparison of reals changes. It knows nothing of models.

polynomials    their values, turning points and roots between 0 and 1
curves         a real over a span of time, as a polynomial with error bounds (a Taylor model)
series         the standard functions of a curve
crossings      where in the span a comparison of two curves can change
integration    SciPy's steps as polynomials
tolerances     the absolute tolerance of each variable

Only the last two need NumPy or SciPy.
"""
