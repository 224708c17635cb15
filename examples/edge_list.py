from cifc.compiler import Backend
from cifc.ir.text import expr_text


def emit(model):
    return "".join(f"{edge.label}: {expr_text(edge.guard)}\n" for edge in model.edges)


EDGES = Backend("edges", ".txt", ("product",), emit)
