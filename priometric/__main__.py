from priometric.cli import main

main()
