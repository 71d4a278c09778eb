from bhl.cli import main

main()
