"""`python -m wqlib`, the same as the `wqlib` command."""

from wqlib.cli import main

if __name__ == "__main__":
    main()
