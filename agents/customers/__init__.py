"""The customers' side: the feed of orders, the order book, and the hubs' announcements."""

from agents.customers.feed import Customers

__all__ = ["Customers"]
