"""`cifc merge`: several models linked into one, by the pass `merge`."""
