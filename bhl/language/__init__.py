"""Text to a syntax tree with positions, the tree to a Spec, and the formatter."""
