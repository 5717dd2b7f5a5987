from flockopt.runs.cli import main

main()
