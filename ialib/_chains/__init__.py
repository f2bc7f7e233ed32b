"""The numerical core: Markov chains, and the distribution of the time they spend up."""
