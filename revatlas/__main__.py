"""`python -m revatlas`."""

from revatlas.cli.main import main

if __name__ == "__main__":
    main()
