"""Finding the first moment at which a comparison of reals changes. It knows nothing of models.

polynomials    their values, turning points and roots between 0 and 1
curves         a real over a span of time, with the operators of a float
series         the standard functions of a curve
crossings      where the comparisons that were made of curves can change
integration    SciPy's steps as polynomials
tolerances     the absolute tolerance of each variable; only these two need NumPy or SciPy
"""
