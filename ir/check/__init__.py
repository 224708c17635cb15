"""Whether a stage is well formed, which loaded JSON and the results of user passes must be."""
