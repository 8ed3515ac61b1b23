from relsym.cli.main import main

main()
