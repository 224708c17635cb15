"""`cifc check`: the errors of a model, and warnings about likely mistakes.

A warning is about a place in the text. It is given once, and for a place in a definition only if it
holds in every instance. docs/checking.md has the rules.
"""
