"""From files, `--set` and options to checked settings and a target."""
