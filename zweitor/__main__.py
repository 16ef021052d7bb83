"""`python -m zweitor`, for when the scripts folder is not on the PATH."""

from zweitor._cli import main

if __name__ == "__main__":
    main()
