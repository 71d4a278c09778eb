"""The paper's test-bed, and the methods measured side by side."""
