"""Looking at a compilation: views, one event in focus, statistics, pictures and colours."""
