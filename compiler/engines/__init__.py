"""What runs a linear form. The tools share these engines, and no engine knows a tool."""
