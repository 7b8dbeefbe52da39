"""What must hold in every run, whatever fails.

The checkers read the log's raw rows, and share no code with the participants that wrote it.
"""
