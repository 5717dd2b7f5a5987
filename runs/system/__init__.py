"""Processes, deadlines, the environment, atomic writes and addresses with secrets."""
