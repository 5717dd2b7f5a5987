"""What is tuned: models and measures by name, genes, the objective and constraints."""
