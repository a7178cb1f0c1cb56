"""The extra `fast`: loops over rows as machine code, made with LLVM. It knows arrays, and nothing of the graph."""
