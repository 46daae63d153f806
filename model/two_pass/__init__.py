"""The two-pass soft canceller: two transversal equalizers in a row."""
