from arrowtui.cli.start import main

main()
