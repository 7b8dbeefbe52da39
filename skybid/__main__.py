"""The `skybid` command."""

import sys

from skybid.support.collector import collect_rarely
from skybid.support.installation import name_clash


def main() -> None:
    """Run the command line, once it is known that its imports will work."""
    if clash := name_clash():
        print(f"skybid: {clash}", file=sys.stderr)
        sys.exit(2)
    collect_rarely()
    from skybid import cli

    cli.main()


if __name__ == "__main__":
    main()
