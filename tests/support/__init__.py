"""Real processes, servers and clusters for the tests, all on loopback."""
