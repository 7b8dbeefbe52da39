"""The league: every mechanism under the same few conditions, ranked in one table."""
