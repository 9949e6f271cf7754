"""Makes the weights and tables that ship in the package. Coding never imports this."""
