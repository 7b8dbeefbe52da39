"""The baseline that plans nothing ahead: free UAVs take one order each."""
