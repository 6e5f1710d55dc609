from arrowtui.cli.app import main

main()
