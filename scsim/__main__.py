"""`python -m scsim`, the same as the `scsim` command."""

from scsim.cli import main

if __name__ == "__main__":
    main()
