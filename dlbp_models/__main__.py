"""`python -m dlbp_models` is the `dlbp` command."""

from dlbp_models._cli.app import main

if __name__ == "__main__":
    main()
