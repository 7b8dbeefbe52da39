"""The application: scenarios, run folders, the launcher and the command line."""

__all__: list[str] = []
