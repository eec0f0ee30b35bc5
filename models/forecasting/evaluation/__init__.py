"""How far a fit can be trusted: the backtest, the bootstrap and shock years."""
