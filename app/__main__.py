from hubsweep.cli import main

main()
