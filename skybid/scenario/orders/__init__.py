"""Reads users' tables of orders as their owners mean them."""
