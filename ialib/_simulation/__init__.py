"""The real network, simulated. It shares no model code with the chains, so that each checks the other."""
