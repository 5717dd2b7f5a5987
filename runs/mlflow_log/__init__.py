"""MLflow: the store, the copy of a run that is kept in it, and its UI."""
