from skybid.cli import main

main()
