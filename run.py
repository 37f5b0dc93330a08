"""`python run.py` is the `padd` command."""

try:
    from padd.cli import main
except ModuleNotFoundError as error:
    raise SystemExit(f"{error}. Install padd first: pip install .") from error

if __name__ == "__main__":
    main()
