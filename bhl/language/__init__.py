"""Text to a syntax tree with positions, the tree to a Mission, and the formatter."""
