"""For those who plan a service: a scenario for their city, and the fleet that it needs."""
