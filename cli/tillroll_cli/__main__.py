from tillroll_cli.app import main

main()
