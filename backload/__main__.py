"""`python -m backload`, which is how the supervisor starts its children."""

from backload.cli.main import main

if __name__ == "__main__":
    main()
