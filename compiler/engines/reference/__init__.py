"""The paper's explicit and symbolic rules, executable. They share no code with the passes."""
