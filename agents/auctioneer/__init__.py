"""The operator: it keeps the ledger of orders and sells them. It sees no plan and no battery."""
