"""Lets ``python -m tomo`` stand for ``tomo``."""

from tomo.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
